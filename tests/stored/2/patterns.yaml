# The pattern library. Edit it by hand, or with procfraud patterns.
# Training again replaces only the patterns whose author is 'procfraud train'.
version: 2
name: prof
revision: 1
threshold: 0.7
patterns:
  - name: pattern 1
    skip: low
    wrong_pattern: low
    throughput: low
    quantity: false
    same_location: false
    relationship: false
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 1 of the papers' library.
  - name: pattern 2
    skip: low
    wrong_pattern: low
    throughput: middle
    quantity: false
    same_location: false
    relationship: false
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 2 of the papers' library.
  - name: pattern 3
    skip: low
    wrong_pattern: low
    throughput: high
    quantity: false
    same_location: false
    relationship: false
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 3 of the papers' library.
  - name: pattern 4
    skip: low
    wrong_pattern: middle
    throughput: low
    quantity: true
    same_location: true
    relationship: true
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 4 of the papers' library.
  - name: pattern 5
    skip: low
    wrong_pattern: middle
    throughput: middle
    quantity: true
    same_location: true
    relationship: true
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 5 of the papers' library.
  - name: pattern 6
    skip: low
    wrong_pattern: middle
    throughput: high
    quantity: true
    same_location: true
    relationship: true
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 6 of the papers' library.
  - name: pattern 7
    skip: low
    wrong_pattern: high
    throughput: low
    quantity: true
    same_location: false
    relationship: true
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 7 of the papers' library.
  - name: pattern 8
    skip: low
    wrong_pattern: high
    throughput: middle
    quantity: true
    same_location: false
    relationship: true
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 8 of the papers' library.
  - name: pattern 9
    skip: low
    wrong_pattern: high
    throughput: high
    quantity: false
    same_location: false
    relationship: false
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 9 of the papers' library.
  - name: just under a limit
    signs: {just under a limit: middle}
    author: procfraud
    date: 2026-12-31
    note: Amounts keep stopping short of a limit, above which someone else would have to look.
    retired: 2026-12-31
  - name: near the limit
    signs: {just under a limit: high}
    author: audit
    date: 2026-12-31
    note: Amounts stop short of a limit.
