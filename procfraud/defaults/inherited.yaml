# Every library has these patterns, unless it has an entry of the same name, or says `inherit: no`.
# To change one, copy it into your library. To turn one off, run procfraud patterns retire.
version: 2
name: inherited
patterns:
  - name: over budget
    control: over_budget
    author: procfraud
    date: 2026-12-31
    note: A case came to many times its own budget.
  - name: just under a limit
    signs: {just under a limit: middle}
    author: procfraud
    date: 2026-12-31
    note: Amounts keep stopping short of a limit, above which someone else would have to look.
  - name: split purchases
    signs: {split: middle}
    author: procfraud
    date: 2026-12-31
    note: Purchases keep coming in parts that each stay under a limit.
  - name: shell vendor
    signs: [numbers in sequence, round amounts, rising amounts, new]
    author: procfraud
    date: 2026-12-31
    note: A new vendor with no other customer bills round sums that grow as no one objects.
  - name: creeping amounts
    signs: {rising amounts: middle}
    author: procfraud
    date: 2026-12-31
    note: A vendor's amounts climb step by step, as they do when a buyer shares in them.
  - name: revived vendor
    signs: {woken: middle}
    author: procfraud
    date: 2026-12-31
    note: A vendor that had fallen silent is paid again, and far more. Its record may have been taken over.
  - name: borrowed name
    signs: {named like another: middle, new: low}
    author: procfraud
    date: 2026-12-31
    note: A new vendor goes by nearly the name of a known one.
  - name: billed again
    signs: {number used again: middle}
    author: procfraud
    date: 2026-12-31
    note: Invoices keep coming back with the number or the amount altered.
  - name: paid beyond delivery
    signs: {paid more often: middle}
    author: procfraud
    date: 2026-12-31
    note: One party's cases keep being paid more often than anything was approved, delivered or billed.
  - name: raised after approval
    signs: {changed after approval: middle}
    author: procfraud
    date: 2026-12-31
    note: What was approved is changed afterwards, again and again.
  - name: reopened cases
    signs: {out of turn: middle}
    author: procfraud
    date: 2026-12-31
    note: What had been settled is changed, undone or overruled, again and again.
  - name: favoured party
    signs: {paid fast: middle, blocks lifted: low}
    author: procfraud
    date: 2026-12-31
    note: One party's cases are hurried through, and what would hold them up is lifted.
  - name: repeated scheme
    signs: {suspected cases: middle}
    author: procfraud
    date: 2026-12-31
    note: Cases that are suspected by themselves gather at one party.
  - name: repeated breach
    signs: {broken control: middle}
    author: procfraud
    date: 2026-12-31
    note: One party keeps breaking a rule that its peers keep.
  - name: self-dealing
    signs: {both sides of a duty: middle}
    author: procfraud
    date: 2026-12-31
    note: One person takes steps that are meant to check each other.
  - name: borrowed duty
    signs: {outside their role: middle}
    author: procfraud
    date: 2026-12-31
    note: A person approves, vouches for or pays cases, though that is not their work.
  - name: collusion
    signs: {keeps meeting: middle}
    author: procfraud
    date: 2026-12-31
    note: Two parties find each other far more often than the sharing out of work explains.
  - name: mutual approval
    signs: {pass each other's work: middle}
    author: procfraud
    date: 2026-12-31
    note: Two people each approve what the other asks for.
  - name: rubber stamper
    signs: {hasty: middle}
    author: procfraud
    date: 2026-12-31
    note: A person passes case after case in far less time than looking at one takes.
  - name: work out of sight
    signs: {odd hours: middle}
    author: procfraud
    date: 2026-12-31
    note: A person keeps doing a step when no colleague is there.
