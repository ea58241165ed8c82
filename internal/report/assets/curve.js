/** Curve puts the design of the chosen budget on the map, and keeps the choice in the address. */
class Curve {
  /** @param {Scene} scene @param {NetworkMap} map */
  constructor(scene, map) {
    Object.assign(this, { scene, map, rows: [...document.querySelectorAll("#points tbody tr")], dots: [...document.querySelectorAll("#curve .found")] });
    for (const targets of [this.rows, this.dots]) targets.forEach((target, at) => target.addEventListener("click", () => this.choose(at)));
    addEventListener("hashchange", () => this.followAddress());
    this.followAddress();
  }

  followAddress() {
    const wanted = this.rows.findIndex((row) => location.hash === `#budget=${row.dataset.budget}`);
    this.show(wanted < 0 ? this.rows.length - 1 : wanted);
  }

  /** @param {number} at */
  choose(at) {
    this.show(at);
    keepInAddress(`#budget=${this.rows[at].dataset.budget}`);
  }

  /** @param {number} at */
  show(at) {
    const variant = this.scene.Variants[at];
    for (const targets of [this.rows, this.dots]) targets.forEach((target, other) => target.classList.toggle("chosen", other === at));
    this.rows[at].querySelector("input").checked = true;
    const list = byId("points").parentElement, row = this.rows[at].getBoundingClientRect(), frame = list.getBoundingClientRect();
    if (row.top < frame.top + row.height || row.bottom > frame.bottom) list.scrollTop += row.top - frame.top - frame.height / 2;
    byId("caption").textContent = variant.Caption;
    this.map.showDesign({ ...variant, Nodes: this.scene.Nodes.map((node, i) => variant.Nodes[i] ?? node) });
  }
}
