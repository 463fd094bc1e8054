# The pattern library. Edit it by hand, or with procfraud patterns.
# Training again replaces only the patterns whose author is 'procfraud train'.
version: 1
name: profile
revision: 2
threshold: 0.9
patterns:
  - name: does pay seller too early
    wrong_pattern: {steps: [pay seller], direction: early}
    author: procfraud train
    date: 2026-12-21
    note: 11 of the 11 cases like this were fraud.
  - name: quantity is yes
    quantity: true
    requires: [quantity]
    author: procfraud train
    date: 2026-12-21
    note: 10 of the 10 cases like this were fraud.
  - name: skips check credit
    skip: {steps: [check credit]}
    author: procfraud train
    date: 2026-12-21
    note: 10 of the 10 cases like this were fraud.
  - name: does approve order too fast
    throughput: {steps: [approve order], direction: fast}
    author: procfraud train
    date: 2026-12-21
    note: 6 of the 6 cases like this were fraud.
  - name: repeats send invoice at most once
    innocent: true
    wrong_pattern: {steps: [send invoice], direction: repeat, times: 1}
    author: procfraud train
    date: 2026-12-21
    note: 13 of the 13 cases with only this were honest.
  - name: does ship goods too slowly at most once
    innocent: true
    throughput: {steps: [ship goods], direction: slow, times: 1}
    author: procfraud train
    date: 2026-12-21
    note: 13 of the 13 cases with only this were honest.
  - name: check after the fact
    wrong_pattern: {direction: late}
    author: procfraud
    date: 2026-12-21
    note: The case went ahead without a step, which was filled in later.
allow:
  - reason: Prepaid goods.
    skip: {steps: [check credit]}
    seller: [S03]
    expires: 2999-12-31
    author: example
    date: 2026-12-21
