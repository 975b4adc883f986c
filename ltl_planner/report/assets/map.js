// The frame around a world's picture: zooming, dragging, tooltips, and those who move on it.

const MAX_MAP_HEIGHT = 560; // pixels
const TRAIL_STEPS = 300;

const picture = world.type === "grid" ? new GridPicture() : new MdpPicture();

class MapView {
  constructor() {
    this.frame = byId("map");
    [this.trail, this.movers, this.axes] = [path("trail", ""), svg("g"), svg("g")];
    this.window = svg("svg", {}, picture.layers, this.trail, picture.layersOverTrail, this.movers);
    refill(this.frame, this.window, this.axes);
    this.ring = svg("circle", { class: "robot" });
    this.zoom = 1;
    this.focus = picture.centre(world.start[0]);
    this.layer = null;
    picture.shade(null);
    listLabels((only) => {
      picture.shade(only);
      this.redraw();
    });
    this.explain();
    this.listen();
    this.aim();
  }

  explain() {
    refill(
      byId("marks"),
      entry("start", path("start", `M0,0${CORNERS}`)),
      run.length && entry("robot", svg("circle", { class: "robot", r: 14 })),
      run.length && entry("its way", path("trail", "M-16,0h32")),
      picture.legend(),
    );
    refill(
      byId("map-caption"),
      `The deeper a shade, the likelier its label; the number is that probability. Click a label
      above to see it alone. ${picture.caption()} `,
      arrows &&
        `A × marks a state that the policy never met, or where it found nothing to gain:
      there it takes its cautious action.`,
    );
  }

  listen() {
    const zoomBy = (factor) => {
      this.zoom = Math.max(1, this.zoom * factor);
      if (factor > 1 && this.zoom === factor) this.focus = this.robot ?? this.focus;
      this.aim();
    };
    byId("zoom-in").addEventListener("click", () => zoomBy(2));
    byId("zoom-out").addEventListener("click", () => zoomBy(1 / 2));
    window.addEventListener("resize", () => this.aim());
    this.frame.addEventListener("pointerdown", (event) => this.describe(event));
    this.frame.addEventListener("pointerleave", () => (byId("tooltip").hidden = true));
    this.frame.addEventListener("pointermove", (event) => {
      if (!event.buttons || this.zoom === 1) return this.describe(event);
      const moved = [event.movementX, event.movementY];
      this.focus = this.focus.map((point, axis) => point - moved[axis] / this.camera.scale);
      byId("tooltip").hidden = true;
      this.aim();
    });
  }

  /** Points the camera at the focus, as far as the map reaches. */
  aim() {
    const [left, top, right, bottom] = picture.margins;
    const room = [Math.max(this.frame.clientWidth - left - right, 1), MAX_MAP_HEIGHT];
    const fit = Math.min(
      ...room.map((pixels, axis) => pixels / picture.size[axis]),
      picture.largestFit,
    );
    const scale = fit * this.zoom;
    const [width, height] = picture.size.map((size, axis) => Math.min(size, room[axis] / scale));
    this.focus = [width, height].map((seen, axis) =>
      clamp(this.focus[axis], seen / 2, picture.size[axis] - seen / 2),
    );
    const corner = { left: this.focus[0] - width / 2, top: this.focus[1] - height / 2 };
    this.camera = { ...corner, width, height, scale };
    this.origin = [left + (room[0] - width * scale) / 2, top];
    const [x, y] = this.origin;
    const viewBox = [corner.left, corner.top, width, height].join(" ");
    filled(this.window, { x, y, width: width * scale, height: height * scale, viewBox }, []);
    this.frame.setAttribute("height", top + height * scale + bottom);
    this.ring.setAttribute("r", Math.max(picture.robotRadius, 6 / scale));
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    byId("zoom-out").disabled = this.zoom === 1;
    byId("zoom-in").disabled = scale >= MAX_SCALE;
    refill(this.axes, at(this.origin, picture.axes(this.camera)));
    this.redraw();
  }

  choiceAt(place) {
    return arrows.choices[this.layer.charCodeAt(place) - arrows.neverMet.charCodeAt(0) - 1];
  }

  redraw() {
    const choiceAt = this.layer === null ? null : (place) => this.choiceAt(place);
    const remark = picture.drawChoices(choiceAt, this.camera);
    refill(byId("map-note"), [this.remark, remark].filter(Boolean).join(" "));
  }

  /** Shows a layer of arrows, or none for null; the agents at their places; and a step of the run. */
  show(layer, remark, agents, step) {
    const way = run.slice(Math.max(0, step - TRAIL_STEPS), step + 1);
    const points = way.map(({ places }) => picture.centre(places[0]));
    const hasMoved = step !== this.step;
    const isNew = layer !== this.layer || remark !== this.remark;
    Object.assign(this, { layer, remark, step, robot: points.at(-1) });
    this.trail.setAttribute("d", points.length ? `M${points.join("L")}` : "");
    refill(
      this.movers,
      agents.map((place, agent) => {
        const number = agents.length > 1 ? agent + 1 : "";
        return at(picture.centre(place), agentShape(world.agents[agent], number));
      }),
      this.robot && at(this.robot, this.ring),
    );
    if (hasMoved && this.robot && !this.sees(this.robot)) {
      this.focus = this.robot;
      this.aim();
    } else if (isNew) this.redraw();
  }

  sees([x, y]) {
    const { left, top, width, height } = this.camera;
    return x > left && x < left + width && y > top && y < top + height;
  }

  describe({ clientX, clientY }) {
    const [tooltip, frame] = [byId("tooltip"), this.frame.getBoundingClientRect()];
    const { left, top, scale } = this.camera;
    const x = left + (clientX - frame.x - this.origin[0]) / scale;
    const y = top + (clientY - frame.y - this.origin[1]) / scale;
    const place = this.sees([x, y]) ? picture.placeAt([x, y]) : -1;
    tooltip.hidden = place < 0;
    if (place < 0) return;
    const lines = [...picture.details(place), ...labelsInWords(place)];
    if (this.layer !== null) {
      const choice = this.choiceAt(place);
      lines.push(`policy: ${choice ? choiceInWords(choice, picture.moves(place)) : "never met"}`);
    }
    refill(tooltip, html("strong", {}, picture.name(place)), ["", ...lines].join("\n"));
    tooltip.style.left = `${clamp(clientX + 14, 0, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${clamp(clientY + 14, 0, innerHeight - tooltip.offsetHeight - 4)}px`;
  }
}
