//! Chooses the contents of a tileset that is loaded whole.

use super::tree::{self, Content, Found, Node};
use crate::scene::load::{Damage, Loader, Parsed};

pub(super) fn choose(text: &str, loader: &mut Loader) -> Parsed<Vec<Content>> {
    let mut chosen = vec![];
    tree::root(text, loader)?.iter().try_for_each(|root| refine(root, &mut chosen, loader))?;
    Ok(chosen)
}

/// Chooses between a tile's contents and what is found below it.
fn refine(node: &Node, chosen: &mut Vec<Content>, loader: &mut Loader) -> Parsed<()> {
    let is_fine_enough = loader.options.geometric_error.is_some_and(|wanted| node.error <= wanted);
    let (before, comes_first) = (chosen.len(), is_fine_enough || node.adds);
    if comes_first {
        add_contents(node, chosen, loader)?;
    }
    // A tile without content only groups others.
    if !is_fine_enough || chosen.len() == before {
        node.children.iter().try_for_each(|child| refine(child, chosen, loader))?;
    }
    if !comes_first && chosen.len() == before { add_contents(node, chosen, loader) } else { Ok(()) }
}

fn add_contents(node: &Node, chosen: &mut Vec<Content>, loader: &mut Loader) -> Parsed<()> {
    for link in &node.links {
        match link.follow(loader) {
            Ok(Found::Content(content)) => chosen.push(content),
            Ok(Found::Tiles(root)) => root.iter().try_for_each(|root| refine(root, chosen, loader))?,
            Err(cause) if cause.is_fatal() => return Err(cause),
            Err(cause) => loader.notes.add(Damage::BadFile, cause),
        }
    }
    Ok(())
}
