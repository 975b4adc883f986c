# A sample for policy format 2: a formula that is composed clause by clause, and has an order.
version: 2
formula: "F a & F b & F c & F d & F e & F f & F g & F h & F i & F j & F k & F[0:8s] l"
world:
  type: grid
  map: |
    abcdef
    lkjihg
  legend:
    a: {a: 1}
    b: {b: 1}
    c: {c: 1}
    d: {d: 1}
    e: {e: 1}
    f: {f: 1}
    g: {g: 1}
    h: {h: 1}
    i: {i: 1}
    j: {j: 1}
    k: {k: 1}
    l: {l: 1}
  start: [1, 1]
  tick: 4s
