// The frame around a world's picture: zooming, dragging, tooltips, and those who move on it.

const [LEAST_MAP_HEIGHT, MAX_MAP_HEIGHT] = [420, 560]; // pixels
const ABOVE_THE_MAP = 230; // pixels: the run's controls and the map's, which stay in sight with it
const TRAIL_STEPS = 300;

const picture = new { grid: GridPicture, graph: GraphPicture, mdp: MdpPicture }[world.type]();

class MapView {
  constructor() {
    this.frame = byId("map");
    [this.trail, this.movers, this.axes] = [path("trail", ""), svg("g"), svg("g")];
    const { layers, layersOverTrail, layersOverRobot } = picture;
    this.window = svg("svg", {}, layers, this.trail, layersOverTrail, this.movers, layersOverRobot);
    refill(this.frame, this.window, this.axes);
    this.ring = svg("rect", { class: "robot" });
    this.zoom = 1;
    this.focus = picture.centre(world.start[0]);
    this.layer = null;
    this.wanted = byId("with-arrows");
    this.wanted.checked = !picture.arrowsAreOptional;
    this.wanted.parentElement.hidden = !picture.arrowsAreOptional;
    picture.shade(null);
    listLabels((only) => {
      picture.shade(only);
      this.redraw();
    });
    this.explain();
    this.listen();
    this.aim();
    // A picture that would be too small to read opens on the part around its start.
    if (this.camera.scale < picture.leastOpeningScale) {
      this.zoom = (1.25 * picture.leastOpeningScale) / this.camera.scale;
      this.focus = picture.centre(world.start[0]);
      this.aim();
    }
  }

  explain() {
    const outline = (kind) =>
      svg("rect", { class: kind, x: -15, y: -15, width: 30, height: 30, rx: 6 });
    refill(
      byId("marks"),
      entry("start", path("start", `M0,0${CORNERS}`)),
      run.length && entry("robot", outline("robot")),
      run.length && entry("its way", path("trail", "M-16,0h32")),
      run.some(({ missed }) => missed !== null) && [
        entry(`a move that ${world.type === "graph" ? "failed" : "slipped"}`, slipShape(1.6)),
        entry("where it was meant to end", outline("missed")),
      ],
      picture.legend(),
    );
    refill(
      byId("map-caption"),
      byId("labels").querySelector("button") &&
        `The deeper a shade, the likelier its label; the number is that probability. Click a label
      above to see it alone. `,
      `${picture.caption()} `,
      arrows &&
        `A × marks a state that the policy never met, or where it found nothing to gain:
      there it takes its cautious action.`,
    );
  }

  listen() {
    const zoomBy = (factor) => {
      this.zoom = Math.max(1, this.zoom * factor);
      if (factor > 1 && this.zoom === factor) this.focus = this.robot || this.focus;
      this.aim();
    };
    this.wanted.addEventListener("change", () => this.redraw());
    byId("zoom-in").addEventListener("click", () => zoomBy(2));
    byId("zoom-out").addEventListener("click", () => zoomBy(1 / 2));
    window.addEventListener("resize", () => {
      const { focus } = this; // A window that is narrow for a moment must not lose the place.
      this.aim();
      this.focus = focus;
    });
    this.frame.addEventListener("pointerdown", (event) => this.describe(event));
    this.frame.addEventListener("pointerleave", () => this.describe(null));
    this.frame.addEventListener("pointermove", (event) => {
      if (!event.buttons || this.zoom === 1) return this.describe(event);
      const moved = [event.movementX, event.movementY];
      this.focus = this.focus.map((point, axis) => point - moved[axis] / this.camera.scale);
      this.describe(null);
      this.aim();
    });
  }

  /** Points the camera at the focus, as far as the map reaches. */
  aim() {
    const [left, top, right, bottom] = picture.margins;
    const room = [
      Math.max(this.frame.clientWidth - left - right, 1),
      clamp(innerHeight - ABOVE_THE_MAP, LEAST_MAP_HEIGHT, picture.mostHeight ?? MAX_MAP_HEIGHT),
    ];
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
    filled(this.ring, picture.robotOutline(scale), []);
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    byId("zoom-out").disabled = this.zoom === 1;
    byId("zoom-in").disabled = scale >= MAX_SCALE;
    refill(this.axes, at(this.origin, picture.axes(this.camera)));
    this.redraw();
  }

  /** A reader who chooses arrows wants to see them. */
  wantArrows() {
    if (!this.wanted.checked) this.wanted.click();
  }

  choiceAt(place) {
    return arrows.choices[this.layer.charCodeAt(place) - arrows.neverMet.charCodeAt(0) - 1];
  }

  redraw() {
    const hasArrows = this.layer !== null && this.wanted.checked;
    const choiceAt = hasArrows ? (place) => this.choiceAt(place) : null;
    const remark = picture.drawChoices(choiceAt, this.camera);
    const isPart = this.zoom > 1 && "This is a part of the picture: drag it, or zoom out.";
    refill(byId("map-note"), [this.remark, isPart, remark].filter(Boolean).join(" "));
    this.describe(this.pointer);
  }

  /** Shows a layer of arrows, or none for null; the agents at their places; and a step of the run. */
  show(layer, remark, agents, step) {
    const way = run.slice(Math.max(0, step - TRAIL_STEPS), step + 1);
    const places = way.map(({ places }) => places[0]);
    const steps = places.slice(1).map((place, index) => picture.way(places[index], place));
    const missed = run[step]?.missed ?? null;
    const hasMoved = step !== this.step;
    const isNew = layer !== this.layer || remark !== this.remark;
    Object.assign(this, {
      layer,
      remark,
      step,
      robot: way.length && picture.centre(places.at(-1)),
    });
    this.trail.setAttribute("d", steps.join(""));
    refill(
      this.movers,
      missed !== null &&
        at(
          picture.centre(missed),
          svg("rect", { class: "missed", ...picture.robotOutline(this.camera.scale) }),
        ),
      agents.map((place, agent) => {
        const number = agents.length > 1 ? agent + 1 : "";
        return at(picture.centre(place), agentShape(world.agents[agent], number));
      }),
      this.robot && at(this.robot, this.ring),
      this.slips(way),
    );
    if (hasMoved && this.robot && !this.sees(this.robot)) {
      this.focus = this.robot;
      this.aim();
    } else if (isNew) this.redraw();
  }

  /** A mark on the border that each slip crossed; or, where the robot stayed, failed to cross. */
  slips(way) {
    return way.slice(1).map(({ places: [place], missed }, index) => {
      if (missed === null) return null;
      const [from] = way[index].places;
      const ends = [from, place === from ? missed : place].map((end) => picture.centre(end));
      const border = [0, 1].map((axis) => mean(ends.map((end) => end[axis])));
      return at(border, slipShape(Math.max(1, 0.7 / this.camera.scale)));
    });
  }

  sees([x, y]) {
    const { left, top, width, height } = this.camera;
    return x > left && x < left + width && y > top && y < top + height;
  }

  /** The tooltip for a pointer's event, or none. It is kept, since what it points at changes. */
  describe(pointer) {
    const [tooltip, frame] = [byId("tooltip"), this.frame.getBoundingClientRect()];
    this.pointer = pointer;
    tooltip.hidden = true;
    if (!pointer) return;
    const { clientX, clientY } = pointer;
    const { left, top, scale } = this.camera;
    const x = left + (clientX - frame.x - this.origin[0]) / scale;
    const y = top + (clientY - frame.y - this.origin[1]) / scale;
    const place = this.sees([x, y]) ? picture.placeAt([x, y]) : -1;
    if (place < 0) return;
    tooltip.hidden = false;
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
