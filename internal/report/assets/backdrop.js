/** Backdrop paints the arcs outside the design. There can be tens of thousands, so they go on a canvas. */
class Backdrop {
  /** @param {HTMLCanvasElement} canvas @param {Scene} scene */
  constructor(canvas, scene) {
    this.canvas = canvas;
    this.layers = [[scene.Candidates, "candidate"], [scene.Spare, "spare"]].filter(([pairs]) => pairs).map(([pairs, name]) => {
      const { stroke, strokeDasharray } = getComputedStyle(document.querySelector(`.legend .arc.${name}`));
      return { pairs, stroke, dashes: (strokeDasharray.match(/[\d.]+/g) ?? []).map(Number) };
    });
    this.heavy = this.layers.reduce((sum, layer) => sum + layer.pairs.length, 0) > 1500;
  }

  /** While the view moves, a heavy backdrop is only shifted and scaled. @param {View} view @param {Point[]} points */
  update(view, points) {
    clearTimeout(this.timer);
    if (this.canvas.hidden) return;
    if (!this.heavy || this.painted?.width !== view.width || this.painted?.height !== view.height) return this.paint(view, points);
    const origin = view.toScreen({ X: 0, Y: 0 }), ratio = view.scale / this.painted.scale;
    const dx = origin.X - ratio * this.painted.origin.X, dy = origin.Y - ratio * this.painted.origin.Y;
    this.canvas.style.transform = `translate(${dx}px, ${dy}px) scale(${ratio})`;
    if (dx || dy || ratio !== 1) this.timer = setTimeout(() => this.paint(view, points), 150);
  }

  /** @param {View} view @param {Point[]} points */
  paint(view, points) {
    const { canvas } = this, { width, height, scale } = view, pen = canvas.getContext("2d");
    this.painted = { width, height, scale, origin: view.toScreen({ X: 0, Y: 0 }) };
    [canvas.width, canvas.height, canvas.style.transform] = [width * devicePixelRatio, height * devicePixelRatio, ""];
    pen.scale(devicePixelRatio, devicePixelRatio);
    const segments = this.layers.map(({ pairs }) => pairs.map(([a, b]) => clip(points[a], points[b], view)).filter(Boolean));
    // The more of the frame they cover, the fainter they get, so that the design stands out. Part of the fading is
    // left to the element, because a canvas rounds very faint colours badly.
    const ink = segments.flat().reduce((sum, [a, b]) => sum + Math.hypot(a.X - b.X, a.Y - b.Y), 1);
    pen.globalAlpha = canvas.style.opacity = Math.sqrt(clamp((0.06 * width * height) / ink, 0.06, 1));
    for (const [layer, shown] of segments.entries()) {
      pen.strokeStyle = this.layers[layer].stroke;
      pen.setLineDash(shown.length > 5000 ? [] : this.layers[layer].dashes);
      for (const [a, b] of shown) {
        pen.beginPath();
        pen.moveTo(a.X, a.Y);
        pen.lineTo(b.X, b.Y);
        pen.stroke();
      }
    }
  }
}

/**
 * Cuts a segment down to the frame: browsers work out every dash of a line, also far outside it.
 * @param {Point} a @param {Point} b @param {View} view @returns {Point[]|null}
 */
function clip(a, b, view) {
  const margin = 20;
  let enter = 0, leave = 1;
  for (const [from, to, side] of [[a.X, b.X, view.width], [a.Y, b.Y, view.height]]) {
    const low = (-margin - from) / (to - from), high = (side + margin - from) / (to - from);
    [enter, leave] = [Math.max(enter, Math.min(low, high)), Math.min(leave, Math.max(low, high))];
  }
  return enter <= leave ? [between(a, b, enter), between(a, b, leave)] : null;
}

/** @param {Point} a @param {Point} b @param {number} share @returns {Point} */
const between = (a, b, share) => ({ X: a.X + share * (b.X - a.X), Y: a.Y + share * (b.Y - a.Y) });

