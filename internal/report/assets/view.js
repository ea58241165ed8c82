/** @typedef {{X: number, Y: number}} Point */

/** View maps the scene to the pixels of a frame, and lets the reader pan and zoom it. */
class View {
  /** @param {HTMLElement} frame @param {Point} size the scene's far corner @param {() => void} onChange */
  constructor(frame, size, onChange) {
    Object.assign(this, { frame, size, onChange, width: 0, height: 0, scale: 1, centre: { X: size.X / 2, Y: size.Y / 2 } });
    /** The scale at which the whole scene shows. */
    this.whole = 1;
    this.resize();
    this.listenToPointers();
    frame.addEventListener("keydown", (event) => this.onKey(event));
    frame.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    frame.addEventListener("dblclick", (event) => this.zoom(2, this.locate(event)));
  }

  /** @param {Point} p @returns {Point} */
  toScreen(p) {
    return { X: (p.X - this.centre.X) * this.scale + this.width / 2, Y: (p.Y - this.centre.Y) * this.scale + this.height / 2 };
  }

  /** @param {Point} p a point on the screen @param {number} margin */
  shows(p, margin = 0) {
    return p.X >= -margin && p.Y >= -margin && p.X <= this.width + margin && p.Y <= this.height + margin;
  }

  /** @param {MouseEvent} event @returns {Point} */
  locate(event) {
    const box = this.frame.getBoundingClientRect();
    return { X: event.clientX - box.left, Y: event.clientY - box.top };
  }

  /** @param {Point} centre @param {number} scale */
  moveTo(centre, scale) {
    this.framed = null;
    this.scale = this.limit(scale);
    this.centre = { X: clamp(centre.X, 0, this.size.X), Y: clamp(centre.Y, 0, this.size.Y) };
    this.frame.classList.toggle("zoomed", this.scale > this.whole * 1.01);
    this.onChange();
  }

  /** @param {number} scale */
  limit(scale) {
    return clamp(scale, this.whole / 2, this.whole * 5000);
  }

  /** The scale at which a box fills the frame, less room for labels. @param {number} width @param {number} height */
  scaleFor(width, height) {
    const across = Math.max(this.width - Math.min(140, this.width / 5), 1), down = Math.max(this.height - 70, 1);
    return Math.min(across / Math.max(width, 1e-3), down / Math.max(height, 1e-3));
  }

  resize() {
    const zoom = this.scale / this.whole;
    [this.width, this.height] = [this.frame.clientWidth, this.frame.clientHeight];
    this.whole = this.scaleFor(this.size.X, this.size.Y);
    if (this.framed) this.frameAround(this.framed);
    else this.moveTo(this.centre, zoom * this.whole);
  }

  fit() {
    this.moveTo({ X: this.size.X / 2, Y: this.size.Y / 2 }, this.whole);
  }

  /** Shows the points, and stays with the whole scene unless they would be small in it. @param {Point[]} points */
  frameAround(points) {
    const xs = points.map((p) => p.X), ys = points.map((p) => p.Y);
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const scale = 0.8 * this.scaleFor(right - left, bottom - top);
    const extent = Math.hypot(right - left, bottom - top) * this.whole;
    if (scale < 2 * this.whole || extent === 0 || extent > 50 * points.length) this.fit();
    else this.moveTo({ X: (left + right) / 2, Y: (top + bottom) / 2 }, scale);
    this.framed = points; // until the reader moves, they stay in view when the frame changes size
  }

  /** @param {number} dx @param {number} dy in pixels */
  pan(dx, dy) {
    this.moveTo({ X: this.centre.X - dx / this.scale, Y: this.centre.Y - dy / this.scale }, this.scale);
  }

  /** @param {number} factor @param {Point} about the point on the screen that stays put */
  zoom(factor, about = { X: this.width / 2, Y: this.height / 2 }) {
    const scale = this.limit(this.scale * factor), shift = 1 / this.scale - 1 / scale;
    const { X, Y } = this.centre;
    this.moveTo({ X: X + (about.X - this.width / 2) * shift, Y: Y + (about.Y - this.height / 2) * shift }, scale);
  }

  listenToPointers() {
    /** @type {Map<number, Point>} */
    const held = new Map();
    this.frame.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      held.set(event.pointerId, this.locate(event));
      this.frame.setPointerCapture(event.pointerId);
    });
    this.frame.addEventListener("pointermove", (event) => {
      const before = held.get(event.pointerId), now = this.locate(event);
      if (!before) return;
      held.set(event.pointerId, now);
      const other = [...held.values()].find((p) => p !== now);
      this.pan((now.X - before.X) / held.size, (now.Y - before.Y) / held.size);
      if (!other) return;
      const spread = (p) => Math.max(Math.hypot(p.X - other.X, p.Y - other.Y), 1);
      this.zoom(spread(now) / spread(before), { X: (now.X + other.X) / 2, Y: (now.Y + other.Y) / 2 });
    });
    this.frame.addEventListener("lostpointercapture", (event) => held.delete(event.pointerId));
    for (const type of ["pointerup", "pointercancel"]) this.frame.addEventListener(type, (event) => held.delete(event.pointerId));
  }

  /** The wheel alone scrolls the page, until the reader has turned to the map. @param {WheelEvent} event */
  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== this.frame) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoom(Math.exp(-clamp(pixels, -40, 40) / 150), this.locate(event));
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const action = {
      ArrowLeft: () => this.pan(60, 0),
      ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60),
      ArrowDown: () => this.pan(0, -60),
      "+": () => this.zoom(1.5),
      "=": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      0: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

