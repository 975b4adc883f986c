// The marks of a policy's choices, as paths that begin at a cell's centre.

const WAIT = "m-5,0a5,5 0 1 0 10,0a5,5 0 1 0 -10,0";
const CAMERA = "m10.5,-2h2l1,-1.5h2l1,1.5h2v6h-8zm4,3h0.01";
const JUMP = "m4,-5c-9,-4 -11,5 -3,5c-10,0 -7,10 3,5";
const NEVER_MET = "m-2,-2l4,4m0,-4l-4,4";
const CORNERS = "m-18,-9v-9h9m18,0h9v9m0,18v9h-9m-18,0h-9v-9";

function arrowShape([dx, dy]) {
  const turned = (ahead, aside) => [ahead * dx + aside * dy, aside * dx - ahead * dy];
  const [tail, shaft, back] = [turned(-7.5, 0), turned(15, 0), turned(-5, 4.5)];
  return `m${tail}l${shaft}m${back}l${turned(5, -4.5)}l${turned(-5, -4.5)}`;
}

function slipShape(size) {
  const parts = [path("slip", "M0,-8L8,6H-8z"), text("tag", 0, 1, "!", { "font-size": 10 })];
  return svg("g", { transform: `scale(${size})` }, parts);
}

function shapesOf(choice) {
  if ("jump" in choice) return [JUMP];
  const [dx, dy] = world.moves[choice.move][1];
  return [dx || dy ? arrowShape([dx, dy]) : WAIT, ...(choice.picture ? [CAMERA] : [])];
}
