# The archive is walled off, so no policy satisfies this. The best one gets as near as it can: it
# fetches the key and then the file, and waits there, clear of the stairs.
version: 1
formula: "F (key & F (file & F archive)) & G !stairs"
world:
  type: grid
  map: |
    k..s..#a
    ...s..##
    .......f
  legend: {k: {key: 1}, f: {file: 1}, a: {archive: 1}, s: {stairs: 1}}
  start: [2, 0]
