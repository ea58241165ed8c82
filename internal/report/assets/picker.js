/** Picker shows one commodity's route, and keeps the choice in the address so that it can be passed on. */
class Picker {
  /** @param {Scene} scene @param {NetworkMap} map */
  constructor(scene, map) {
    Object.assign(this, { scene, map, list: byId("commodity") });
    [this.everything, ...this.options] = this.list.options;
    this.list.addEventListener("change", () => this.choose());
    byId("filter").addEventListener("input", (event) => this.filter(event.target.value));
    addEventListener("hashchange", () => this.followAddress());
    this.followAddress();
  }

  followAddress() {
    const wanted = this.options[/^#commodity=(\d+)$/.exec(location.hash)?.[1]];
    this.filter((byId("filter").value = ""));
    (wanted ?? this.everything).selected = true;
    this.show();
  }

  choose() {
    this.show();
    try {
      history.replaceState(null, "", this.list.value ? `#commodity=${this.list.value}` : "#");
    } catch {
      // Sandboxed previews have no address to change.
    }
  }

  /** Options are taken out, since Safari does not hide them. @param {string} query */
  filter(query) {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean), chosen = this.list.value;
    const matching = this.options.filter((_, k) => {
      const ends = this.ends(this.scene.Routes[k].Nodes).join(" ").toLowerCase();
      return words.every((word) => ends.includes(word));
    });
    this.list.replaceChildren(this.everything, ...matching);
    this.list.value = chosen;
    byId("matches").textContent = words.length ? `${matching.length} of ${this.options.length} commodities match` : "";
    if (this.list.selectedIndex >= 0) return;
    this.everything.selected = true;
    this.choose();
  }

  /** @param {number[]} nodes */
  names(nodes) {
    return nodes.map((node) => this.scene.Nodes[node].Name);
  }

  /** @param {number[]} nodes */
  ends(nodes) {
    return this.names([nodes[0], nodes.at(-1)]);
  }

  show() {
    const route = this.scene.Routes[this.list.value] ?? null;
    this.map.highlight(route);
    byId("hint").hidden = route !== null;
    byId("route-summary").replaceChildren(...(route ? this.summary(route) : []));
    byId("stretches").replaceChildren(...(route?.Stretches ?? []).map((stretch) => this.stretch(stretch)));
  }

  /** @param {{Nodes: number[], Arcs: number[], Length: string, Detour: string, Stops: number[]|null, Stretches: Object[]|null}} route */
  summary({ Nodes, Arcs, Length, Detour, Stops, Stretches }) {
    const counted = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
    const ends = (Stops?.[0] === 0 ? "; it stops at its source" : "") + (Stops?.at(-1) === Nodes.length - 1 ? "; it stops at its target" : "");
    const facts = Stretches
      ? `length ${Length}, ${counted(Arcs.length, "arc")}, ${counted(Stops?.length ?? 0, "stop")}${Detour && `, detour ${Detour}`}${ends}`
      : "its source is its target, so it needs no route";
    return [html("h3", "", ...joined(this.ends(Nodes), " → ")), html("p", "note", `Commodity ${this.list.value}: ${facts}`)];
  }

  /** @param {{Nodes: number[], Length: string, Range: string, Left: string, Percent: number}} stretch */
  stretch({ Nodes, Length, Range, Left, Percent }) {
    const fill = html("i", ""), via = this.names(Nodes.slice(1, -1));
    fill.style.width = `${Percent}%`;
    const used = html("span", "used", html("b", "", Length), ` of ${Range}, ${Left} left`);
    const ends = html("div", "ends", html("span", "", ...joined(this.ends(Nodes), " → ")), used);
    return html("li", "",
      ...(this.scene.Limit ? [ends, html("div", "gauge", fill)] : []),
      via.length ? html("p", "note", "via ", ...joined(via, ", ")) : "");
  }
}

