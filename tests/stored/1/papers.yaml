# The nine fraud patterns of Huda and Santoso (2018). The papers give no threshold; this one is ours.
# Like the papers, this library suspects nearly every case that deviates. The default library is far stricter.
version: 1
name: papers
revision: 1
threshold: 0.7
patterns:
  - name: pattern 1
    throughput: low
    wrong_pattern: low
    skip: low
    same_location: no
    quantity: no
    relationship: no
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 1 of the papers' library.
  - name: pattern 2
    throughput: middle
    wrong_pattern: low
    skip: low
    same_location: no
    quantity: no
    relationship: no
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 2 of the papers' library.
  - name: pattern 3
    throughput: high
    wrong_pattern: low
    skip: low
    same_location: no
    quantity: no
    relationship: no
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 3 of the papers' library.
  - name: pattern 4
    throughput: low
    wrong_pattern: middle
    skip: low
    same_location: yes
    quantity: yes
    relationship: yes
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 4 of the papers' library.
  - name: pattern 5
    throughput: middle
    wrong_pattern: middle
    skip: low
    same_location: yes
    quantity: yes
    relationship: yes
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 5 of the papers' library.
  - name: pattern 6
    throughput: high
    wrong_pattern: middle
    skip: low
    same_location: yes
    quantity: yes
    relationship: yes
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 6 of the papers' library.
  - name: pattern 7
    throughput: low
    wrong_pattern: high
    skip: low
    same_location: no
    quantity: yes
    relationship: yes
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 7 of the papers' library.
  - name: pattern 8
    throughput: middle
    wrong_pattern: high
    skip: low
    same_location: no
    quantity: yes
    relationship: yes
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 8 of the papers' library.
  - name: pattern 9
    throughput: high
    wrong_pattern: high
    skip: low
    same_location: no
    quantity: no
    relationship: no
    author: Huda and Santoso
    date: 2026-12-21
    note: Row 9 of the papers' library.
