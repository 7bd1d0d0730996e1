//! What a query has decided so far, leaf by leaf.

use rustc_hash::FxHashSet;

use super::beam::{Leak, Target};
use crate::visibility::Prepared;
use crate::visibility::prepare::{LEAF, bits};

/// An object of more triangles than this, such as a whole level in one mesh, counts as one object a leaf.
const LARGE_OBJECT: usize = 8192;

/// Its memory is kept from query to query, and clearing it costs what the query touched.
pub(super) struct Ledger {
    /// For each leaf, one more than the index of its account, or 0.
    account_of: Vec<u32>,
    accounts: Vec<Account>,
    kept_objects: FxHashSet<u32>,
}

struct Account {
    leaf: u32,
    /// The leaf's object, or with [`LEAF`] the leaf itself.
    object: u32,
    kept: u32,
    /// The triangles that leak in this round, and through how many beams each does.
    leaking: u32,
    beams: [u16; 32],
}

impl Ledger {
    pub fn new(prepared: &Prepared) -> Self {
        Self { account_of: vec![0; prepared.leaves.len()], accounts: Vec::new(), kept_objects: FxHashSet::default() }
    }

    pub fn clear(&mut self) {
        self.accounts.drain(..).for_each(|account| self.account_of[account.leaf as usize] = 0);
        self.kept_objects.clear();
    }

    fn account(&mut self, prepared: &Prepared, leaf: u32) -> &mut Account {
        if self.account_of[leaf as usize] == 0 {
            let object = prepared.leaves[leaf as usize].object();
            let object = if prepared.scene.triangles_of(object).len() > LARGE_OBJECT { LEAF | leaf } else { object };
            self.accounts.push(Account { leaf, object, kept: 0, leaking: 0, beams: [0; 32] });
            self.account_of[leaf as usize] = self.accounts.len() as u32;
        }
        &mut self.accounts[self.account_of[leaf as usize] as usize - 1]
    }

    /// Puts triangles into the PVS.
    pub fn keep(&mut self, prepared: &Prepared, leaf: u32, triangles: u32) {
        let account = self.account(prepared, leaf);
        let (is_first, object) = (account.kept == 0 && triangles != 0, account.object);
        account.kept |= triangles;
        if is_first {
            self.kept_objects.insert(object);
        }
    }

    /// Keeps the triangles that leak through more beams than are worth splitting for them: `most[0]`, or `most[1]` if
    /// a part of their object is kept anyway.
    pub fn give_up(&mut self, prepared: &Prepared, leaks: &[Leak], most: [u32; 2]) {
        for leak in leaks {
            let account = self.account(prepared, leak.leaf);
            account.leaking |= leak.triangles;
            for bit in bits(leak.triangles & !account.kept) {
                account.beams[bit as usize] = account.beams[bit as usize].saturating_add(1);
            }
        }
        let over = |account: &Account, most: u32| {
            bits(account.leaking)
                .map(|bit| u32::from(u32::from(account.beams[bit as usize]) > most) << bit)
                .sum::<u32>()
        };
        let hopeless = self.accounts.iter().filter(|account| over(account, most[0]) != 0);
        self.kept_objects.extend(hopeless.map(|account| account.object));
        for account in self.accounts.iter_mut().filter(|account| account.leaking != 0) {
            account.kept |= over(account, most[usize::from(self.kept_objects.contains(&account.object))]);
            (account.leaking, account.beams) = (0, [0; 32]);
        }
    }

    /// Takes what is kept out of `leaks`, whose leaves all have accounts.
    pub fn strike_from(&self, leaks: &mut Vec<Leak>) {
        leaks.retain_mut(|leak| {
            leak.triangles &= !self.accounts[self.account_of[leak.leaf as usize] as usize - 1].kept;
            leak.triangles != 0
        });
    }

    /// The PVS so far, sorted by leaf.
    pub fn kept(&self) -> Vec<Target> {
        let kept = self.accounts.iter().filter(|account| account.kept != 0);
        let mut kept: Vec<_> = kept.map(|account| Target { leaf: account.leaf, triangles: account.kept }).collect();
        kept.sort_unstable_by_key(|target| target.leaf);
        kept
    }
}
