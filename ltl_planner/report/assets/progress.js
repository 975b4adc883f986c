// The mission clause by clause, as it stands in the run's step.

/** Gives the function that shows a step. */
function newProgressView() {
  byId("progress").hidden = !progress.length;
  const rows = progress.map(({ clause, changes }) => {
    const standing = html("span");
    const item = html("li", {}, html("code", {}, clause), standing);
    byId("clauses").append(item);
    return { item, standing, changes };
  });
  return (step) => {
    for (const { item, standing, changes } of rows) {
      const [since, kind, words] = changes.findLast(([from]) => from <= step);
      item.className = kind + (since === step && step > 0 && kind !== "owed" ? " fresh" : "");
      refill(standing, words);
    }
  };
}
