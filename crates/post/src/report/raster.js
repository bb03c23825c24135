// Triangles with a depth buffer, in plain script, so that no graphics card is needed.
class Raster {
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.image = new ImageData(width, height);
    this.nearness = new Float32Array(width * height);
  }

  clear() {
    this.image.data.fill(255);
    this.nearness.fill(-Infinity);
  }

  // Each corner is [column, row, nearness]. Only an opaque triangle hides what is drawn later.
  triangle(a, b, c, red, green, blue, opacity) {
    if (b[1] < a[1]) [a, b] = [b, a];
    if (c[1] < a[1]) [a, c] = [c, a];
    if (c[1] < b[1]) [b, c] = [c, b];
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
    if (area === 0) return;
    const dx = ((b[2] - a[2]) * (c[1] - a[1]) - (c[2] - a[2]) * (b[1] - a[1])) / area;
    const dy = ((c[2] - a[2]) * (b[0] - a[0]) - (b[2] - a[2]) * (c[0] - a[0])) / area;
    const { width, height, nearness } = this;
    const pixels = this.image.data;
    // Half-open spans paint a shared edge once, so glass shows no seams.
    for (let row = Math.max(0, Math.ceil(a[1])); row < Math.min(height, c[1]); row++) {
      const long = Raster.column(a, c, row);
      const short = row < b[1] ? Raster.column(a, b, row) : Raster.column(b, c, row);
      const first = Math.max(0, Math.ceil(Math.min(long, short)));
      const end = row * width + Math.min(width, Math.ceil(Math.max(long, short)));
      let near = a[2] + dx * (first - a[0]) + dy * (row - a[1]);
      for (let pixel = row * width + first; pixel < end; pixel++, near += dx) {
        if (near <= nearness[pixel]) continue;
        if (opacity === 1) nearness[pixel] = near;
        const at = 4 * pixel;
        pixels[at] += opacity * (red - pixels[at]);
        pixels[at + 1] += opacity * (green - pixels[at + 1]);
        pixels[at + 2] += opacity * (blue - pixels[at + 2]);
      }
    }
  }

  static column(top, bottom, row) {
    return top[0] + ((row - top[1]) / (bottom[1] - top[1])) * (bottom[0] - top[0]);
  }

  // A line is lifted a little, so that the surface it lies on does not hide it.
  line(a, b, thickness, [red, green, blue], opacity) {
    const scale = thickness / 2 / Math.hypot(b[0] - a[0], b[1] - a[1]);
    if (!Number.isFinite(scale)) return;
    const [x, y] = [scale * (a[1] - b[1]), scale * (b[0] - a[0])];
    const beside = (point, side) => [point[0] + side * x, point[1] + side * y, point[2] + 0.012];
    this.triangle(beside(a, 1), beside(b, 1), beside(b, -1), red, green, blue, opacity);
    this.triangle(beside(a, 1), beside(b, -1), beside(a, -1), red, green, blue, opacity);
  }
}
