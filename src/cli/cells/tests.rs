use super::*;

#[test]
fn a_table_is_read_by_the_names_in_its_heading() {
    let texts = [
        "name,x0,y0,z0,x1,y1,z1,note\n\"Hall, east\",-1.5,0,0,1,2,3,#4\n",
        "name,x0,y0,z0,x1,y1,z1\nGate #4,-1.5,0,0,1,2,3\n",
        "name,x0,y0,z0,x1,y1,z1\n\"Hall,\neast\",-1.5,0,0,1,2,3\n",
        "sep=;\n;X0;Y0;Z0;;X1;Y1;Z1\n7;-1,5;0;0;;1;2;3\n",
        "name\tx0\ty0\tz0\tx1\ty1\tz1\n\t-1.5\t0\t0\t1\t2\t3\n",
        "#x0,y0,z0,x1,y1,z1\n#9,9,9,9,9,9\n# Look,\"here\n\"-1,5\",0,0,1,2,3 # one, two\n",
        "Cells of the east wing, 2024\n\nx0,y0,z0,x1,y1,z1\nm,m,m,[m],(m),metres\n-1.5,0,0,1,2,3\n",
        "x0,x1,y0,y1,z0,z1\n-,-,-,-,-,-\n-1.5,1,0,2,0,3",
        "Max Z (m),max_y,xmax,zmin,ymin,X min\n3,2,1,0,0,\u{2212}1.5",
    ];
    for text in texts {
        assert_eq!(parse(text), Ok(vec![Viewcell::new([-1.5, 0.0, 0.0], [1.0, 2.0, 3.0]).unwrap()]), "{text}");
    }
}

#[test]
fn three_decimals_are_read_where_they_are_clear() {
    for text in ["0,0,0,1234.5,1.125,1", "0;0;0;1234,5;1,125;1", "0\t0\t0\t1234,5\t1,125\t1"] {
        assert_eq!(parse(text), Ok(vec![Viewcell::new([0.0; 3], [1234.5, 1.125, 1.0]).unwrap()]), "{text}");
    }
}

#[test]
fn what_is_no_cell_is_named_with_its_line() {
    let table = "name,x0,y0,z0,x1,y1,z1\n\"two\nlines\",0,0,0,1,1,1\n\n# a comment\nb,1,1,1,3,3,3\n";
    let faults = [
        (format!("{table}Total,,,,4,4,4"), "line 7: this looks like a row of totals"),
        (format!("{table}c,1,1,1,\"1,234.5\",4,4"), "line 7: \"1,234.5\" is not a number"),
        ("0;0;0;1.234;1,5;1".into(), "line 1: \"1.234\" may have decimals or thousands"),
        ("0,0,0,1,1,1\n#N/A,0,0,1,1,1".into(), "line 2: \"#N/A\" is not a number"),
        ("0,0,0,1,1,1\n#DIV/0!,0,0,1,1,1".into(), "line 2: \"#DIV/0!\" is not a number"),
        (format!("{table}c,1,1,1,4,x,4"), "line 7: \"x\" is not a number"),
        (format!("{table}c,1,1,1,\"4,000\",4,4"), "line 7: \"4,000\" may have decimals or thousands"),
        (format!("{table}c,1,1,1,5,5,5,\"note\nd,1,1,1,6,6,6"), "line 7: a quote is never closed"),
        ("x0,y0,z0,x1,y1".into(), "line 1: the heading must have one column z1"),
        ("x0,y0,z0,x1,y1,z1,x0".into(), "line 1: the heading must have one column x0"),
        ("x0 (ft),y0,z0,x1,y1,z1".into(), "line 1: the heading must have one column x0, in metres"),
        ("x0,y0,z0,x1,y1,z1\nmm,mm,mm,mm,mm,mm".into(), "line 2: \"mm\" is not a number"),
    ];
    for (text, expected) in faults {
        let refusal = parse(&text).unwrap_err();
        assert!(refusal.starts_with(expected), "{text}: {refusal}");
    }
}

#[test]
fn a_damaged_table_is_read_or_refused_without_a_panic() {
    let table: Vec<char> = "Title\nname;x0;y0;z0;x1;y1;z1\n;m;m;m;m;m;m\n\"é\n\";0;0;0;1,5;1;1 # c\n".chars().collect();
    let letters: Vec<char> = "\"#,;\t\r\n .-e0x(\u{1}\u{feff}\u{2212}".chars().collect();
    let (mut random, mut read) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..2000 {
        let mut text = table.clone();
        for _ in 0..random.usize(1..4) {
            text[random.usize(..table.len())] = letters[random.usize(..letters.len())];
        }
        read += u32::from(parse(&String::from_iter(text)).is_ok());
    }
    assert!((50..1500).contains(&read), "{read}");
}
