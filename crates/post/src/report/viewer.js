// The two views that rotate, and the buttons of the slice.
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const along = (a, t, b) => [a[0] + t * b[0], a[1] + t * b[1], a[2] + t * b[2]];
const minus = (a, b) => along(a, -1, b);
const norm = (a) => Math.hypot(a[0], a[1], a[2]);
const unit = (a) => along([0, 0, 0], 1 / (norm(a) || 1), a);
const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

function triples(base64, convert) {
  const bytes = atob(base64);
  const number = (at) => convert(bytes.charCodeAt(at) + 256 * bytes.charCodeAt(at + 1));
  return Array.from({ length: bytes.length / 6 }, (_, i) => [number(6 * i), number(6 * i + 2), number(6 * i + 4)]);
}

// Triangles of one colour, right-handed about their normals.
class Solid {
  constructor(colour, opacity = 1) {
    Object.assign(this, { colour, opacity, points: [], triangles: [], normals: [], creases: [] });
  }

  add(triangle) {
    const [a, b, c] = triangle.map((point) => this.points[point]);
    this.triangles.push(triangle);
    this.normals.push(unit(cross(minus(b, a), minus(c, a))));
  }

  // A surface of revolution about the segment from `start` by `step`. The profile lists [fraction, radius].
  revolve(start, step, profile, sides = 8) {
    const u = unit(cross(step, Math.abs(unit(step)[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0]));
    const v = unit(cross(step, u));
    const first = this.points.length;
    for (const [fraction, radius] of profile) {
      for (let side = 0; side < sides; side++) {
        const angle = (2 * Math.PI * side) / sides;
        const centre = along(start, fraction, step);
        this.points.push(along(along(centre, radius * Math.cos(angle), u), radius * Math.sin(angle), v));
      }
    }
    for (let ring = 0; ring + 1 < profile.length; ring++) {
      for (let side = 0; side < sides; side++) {
        const [a, b] = [side, (side + 1) % sides].map((i) => first + ring * sides + i);
        if (profile[ring][1] > 0) this.add([a, b, b + sides]);
        if (profile[ring + 1][1] > 0) this.add([a, b + sides, a + sides]);
      }
    }
    return this;
  }

  // Pairs the triangles along each edge, and keeps the edges at which they turn sharply.
  findCreases() {
    const open = new Map();
    this.triangles.forEach((triangle, right) => {
      for (let corner = 0; corner < 3; corner++) {
        const [a, b] = [triangle[corner], triangle[(corner + 1) % 3]];
        const left = open.get(b * 65536 + a);
        if (left === undefined) open.set(a * 65536 + b, right);
        else if (dot(this.normals[left], this.normals[right]) < 0.6) this.creases.push([a, b]);
      }
    });
  }
}

function wallSolid(wall) {
  const solid = new Solid(rgb(wall.colour), wall.opacity);
  solid.points = triples(wall.points, (number) => (2 * number) / 65535 - 1);
  triples(wall.triangles, (number) => number).forEach((triangle) => solid.add(triangle));
  solid.findCreases();
  return solid;
}

function arrowSolid([centre, step, colour]) {
  const [shaft, head] = [0.045 * norm(step), 0.14 * norm(step)];
  const profile = [[-0.5, 0], [-0.5, shaft], [0.1, shaft], [0.1, head], [0.5, 0]];
  return new Solid(colour).revolve(centre, step, profile);
}

// A tube, with the places for its arrowheads and its number.
function curveSolid({ colour, points }, index) {
  const solid = new Solid(rgb(colour));
  const steps = points.slice(1).map((point, i) => minus(point, points[i]));
  const length = steps.reduce((sum, step) => sum + norm(step), 0);
  const radius = Math.min(0.007, Math.max(0.003, length / 150));
  const at = (fraction) => {
    let [i, rest] = [0, fraction * length];
    for (; i + 1 < steps.length && rest > norm(steps[i]); i++) rest -= norm(steps[i]);
    return along(points[i], rest, unit(steps[i] ?? [0, 0, 0]));
  };
  steps.forEach((step, i) => {
    const cap = radius / (norm(step) || 1);
    solid.revolve(points[i], step, [[-cap, 0], [0, radius], [1, radius], [1 + cap, 0]], 6);
  });
  const heads = Math.min(6, Math.max(2, Math.round(length / 0.45)));
  const half = Math.min(0.08, 0.05 / length);
  const head = (_, i) => [-half, 0, half].map((shift) => at((i + 0.5) / heads + shift));
  // Curves often start together, so their numbers stand between different heads.
  const badge = at(((index + 1) % heads) / heads);
  if (length > 0) solid.marks = { text: String(index + 1), colour, points, badge, heads: Array.from({ length: heads }, head) };
  return solid;
}

class View {
  static DISTANCE = 5;
  static HOME = { yaw: 0.6, pitch: 0.68, zoom: 1, pan: [0, 0] };

  constructor(canvas, solids) {
    Object.assign(this, { canvas, solids }, View.HOME);
    // The first view fills the canvas, as far as turning it about z keeps it inside.
    const { project } = this.camera(2, 2, 1);
    const reach = (point) => Math.max(0.8 * norm(point), 1.1 * Math.abs(project(point)[1] - 1));
    this.radius = solids.flatMap(({ points }) => points).reduce((most, point) => Math.max(most, reach(point)), 1e-3);
    this.listen();
    this.draw();
  }

  listen() {
    const on = (type, handle) => this.canvas.addEventListener(type, handle, { passive: false });
    let last = null;
    on("pointerdown", (event) => {
      last = event;
      if (event.isTrusted) this.canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", (event) => {
      if (!last) return;
      this.move(event.clientX - last.clientX, event.clientY - last.clientY, 1);
      last = event;
    });
    on("lostpointercapture", () => (last = null));
    on("pointerup", () => (last = null));
    on("dblclick", () => Object.assign(this, View.HOME).draw());
    // A plain wheel scrolls the page. Some systems turn a shifted wheel sideways.
    on("wheel", (event) => {
      if (!event.shiftKey && !event.ctrlKey) return;
      event.preventDefault();
      const { clientWidth: width, clientHeight: height } = this.canvas;
      const pointer = [event.offsetX / width - 0.5, event.offsetY / height - 0.5];
      this.move(0, 0, (event.deltaY || event.deltaX) > 0 ? 1 / 1.15 : 1.15, pointer);
    });
    const keys = {
      ArrowLeft: [-12, 0, 1], ArrowRight: [12, 0, 1], ArrowUp: [0, -12, 1], ArrowDown: [0, 12, 1],
      "+": [0, 0, 1.2], "-": [0, 0, 1 / 1.2],
    };
    on("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      this.move(...keys[event.key]);
    });
    window.addEventListener("resize", () => this.raster.width === 2 * this.canvas.clientWidth || this.draw());
  }

  // Draws coarsely at the next frame, and finely once the view has come to rest.
  move(right, down, zoom, still = [0, 0]) {
    this.yaw -= 0.01 * right;
    this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.pitch + 0.01 * down));
    const factor = Math.max(0.3, Math.min(50, this.zoom * zoom)) / this.zoom;
    this.zoom *= factor;
    this.pan = this.pan.map((offset, axis) => still[axis] + factor * (offset - still[axis]));
    cancelAnimationFrame(this.frame);
    clearTimeout(this.rest);
    this.frame = requestAnimationFrame(() => this.draw(1));
    this.rest = setTimeout(() => this.draw(), 150);
  }

  camera(width, height, zoom) {
    const { yaw, pitch, pan } = this;
    const right = [Math.cos(yaw), Math.sin(yaw), 0];
    const towards = [Math.sin(yaw) * Math.cos(pitch), -Math.cos(yaw) * Math.cos(pitch), Math.sin(pitch)];
    const up = cross(towards, right);
    const scale = 0.5 * height * zoom;
    const project = (point) => {
      const near = View.DISTANCE / (View.DISTANCE - dot(point, towards));
      const [x, y] = [dot(point, right), dot(point, up)];
      return [width * (0.5 + pan[0]) + scale * near * x, height * (0.5 + pan[1]) - scale * near * y, View.DISTANCE * near];
    };
    return { right, up, towards, project };
  }

  draw(fineness = 2) {
    const width = fineness * Math.max(120, this.canvas.clientWidth);
    const height = Math.round(0.75 * width);
    if (this.raster?.width !== width) {
      this.raster = new Raster(width, height);
      Object.assign(this.canvas, { width, height });
    }
    const { right, up, towards, project } = this.camera(width, height, this.zoom / this.radius);
    const light = unit(along(along(towards, 0.6, up), -0.35, right));

    this.raster.clear();
    const shown = this.solids.filter((solid) => !solid.isHidden);
    const placed = shown.map((solid) => ({ solid, points: solid.points.map(project) }));
    const glass = placed.filter(({ solid }) => solid.opacity < 1);
    for (const item of placed) if (item.solid.opacity === 1) this.fill(item, light, towards);
    for (const item of glass) this.fill(item, light, towards);
    for (const item of placed) this.outline(item, fineness);

    const pen = this.canvas.getContext("2d");
    pen.putImageData(this.raster.image, 0, 0);
    pen.setTransform(fineness, 0, 0, fineness, 0, 0);
    Object.assign(pen, { font: "600 12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    for (const { marks } of shown) if (marks) View.mark(pen, marks, (point) => project(point).map((x) => x / fineness));
    View.axes(pen, [38, height / fineness - 38], right, up);
  }

  fill({ solid, points }, light, towards) {
    const [red, green, blue] = solid.colour;
    solid.triangles.forEach(([a, b, c], index) => {
      const normal = solid.normals[index];
      const facing = dot(normal, towards);
      const shade = 0.78 + 0.32 * dot(normal, light) * (facing < 0 ? -1 : 1);
      // Glass is densest where it is seen edge on.
      const opacity = solid.opacity === 1 ? 1 : solid.opacity * (0.6 + 1.1 * (1 - Math.abs(facing)) ** 2);
      this.raster.triangle(points[a], points[b], points[c], shade * red, shade * green, shade * blue, opacity);
    });
  }

  outline({ solid, points }, thickness) {
    const colour = solid.colour.map((channel) => 0.55 * channel);
    for (const [a, b] of solid.creases) this.raster.line(points[a], points[b], thickness, colour, 0.6);
  }

  // Drawn flat on top, so that a curve's course, direction and number can be read from any side.
  static mark(pen, { text, colour, points, badge, heads }, place) {
    const trace = (corners) => {
      pen.beginPath();
      corners.forEach(([x, y]) => pen.lineTo(x, y));
    };
    const course = points.map(place);
    const span = Math.max(...course.map(([x, y]) => Math.hypot(x - course[0][0], y - course[0][1])));
    const size = Math.min(1, Math.max(0.45, span / 70));
    trace(course);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1 }).stroke();
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 2.5 * size, lineJoin: "round" });
    for (const [tail, middle, tip] of heads.map((head) => head.map(place))) {
      const [x, y] = unit([tip[0] - tail[0], tip[1] - tail[1], 0]).map((component) => size * component);
      const corner = ([ahead, aside]) => [middle[0] + ahead * x - aside * y, middle[1] + ahead * y + aside * x];
      trace([[10, 0], [-7, 6], [-3, 0], [-7, -6], [10, 0]].map(corner));
      pen.stroke();
      pen.fill();
    }
    // A number would hide a small curve, so it stands above it.
    const [x, y] = span > 50 ? place(badge) : [course[0][0], Math.min(...course.map((point) => point[1])) - 13];
    pen.beginPath();
    pen.arc(x, y, 6 + 3 * text.length, 0, 2 * Math.PI);
    pen.stroke();
    pen.fill();
    Object.assign(pen, { fillStyle: "#fff" }).fillText(text, x, y + 0.5);
  }

  static axes(pen, [x, y], right, up) {
    Object.assign(pen, { fillStyle: "#667085", strokeStyle: "#98a2b3", lineWidth: 1.5 });
    ["x", "y", "z"].forEach((name, axis) => {
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(x + 22 * right[axis], y - 22 * up[axis]);
      pen.stroke();
      pen.fillText(name, x + 30 * right[axis], y - 30 * up[axis]);
    });
  }
}

const solids = { walls: scene.walls.map(wallSolid), curves: scene.curves.map(curveSolid) };
const views = [new View(document.getElementById("domain"), [...solids.walls, ...solids.curves])];
if (document.getElementById("field")) {
  // Paler walls leave the colours to the arrows.
  const pale = (wall) => Object.create(wall, { opacity: { value: 0.4 * wall.opacity } });
  views.push(new View(document.getElementById("field"), [...solids.walls.map(pale), ...scene.arrows.map(arrowSolid)]));
}

for (const box of document.querySelectorAll("[data-list]")) {
  box.addEventListener("change", () => {
    solids[box.dataset.list][box.value].isHidden = !box.checked;
    views.forEach((view) => view.draw());
  });
}

for (const button of document.querySelectorAll("[data-choose]")) {
  button.addEventListener("click", () => {
    const group = button.dataset.choose;
    for (const other of button.parentNode.children) other.setAttribute("aria-pressed", other === button);
    for (const part of document.querySelectorAll(`[data-${group}]`)) {
      part.toggleAttribute("hidden", part.dataset[group] !== button.value);
    }
  });
}
