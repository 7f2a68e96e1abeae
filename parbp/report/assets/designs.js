// The designs' part of the page: what the user has chosen, and the views that follow from it.

const MOST_MARKED = 6;
const SHOWN_AT_FIRST = ["objective", "output", "part", "variable", "family"];
// A change to one of these outdates the views that are listed with it.
const OUTDATES = {
  columns: ["axes", "selection", "colours", "parallel", "scatter", "table"],
  selection: ["selection", "parallel", "scatter", "table"],
  colours: ["colours", "parallel", "scatter"],
  size: ["parallel", "scatter"],
  scatter: ["scatter"],
  table: ["table"],
  marks: [],
};

class Designs {
  brushes = new Map();
  #stale = new Set();
  #frame = null;

  constructor(data) {
    this.columns = data.columns.map((description) => new Column(description, data.arrays));
    [this.order, this.proof] = this.columns.slice(-2);
    this.choosable = this.columns.slice(0, -2);
    this.found = data.count; // the replay shows only the first
    this.marked = data.count === 1 ? [0] : [];
    const unproven = this.proof.texts.indexOf("none");
    this.isProven = (design) => this.proof.values[design] !== unproven;

    const on = (change) => () => this.refresh(change);
    const mark = (design) => this.mark(design);
    this.parallel = new ParallelAxes(byId("parallel"), this.brushes, on("selection"));
    this.scatter = new ScatterPlot(byId("scatter"), byId("tip"), this.isProven, on("scatter"), mark);
    this.table = new DesignTable(byId("designs"), this.order, on("table"), mark);
    this.chooseAtFirst(data.scatter, unproven >= 0 || this.proof.texts.includes("rounded"));
    buildChooser(byId("chooser"), this.choosable, on("columns"));
    this.listen(data, on);
    this.refresh("columns");
  }

  // As many columns as fit, and none that is the same for all designs while others wait.
  chooseAtFirst(named, proofsMatter) {
    const candidates = this.columns.filter(({ role }) => SHOWN_AT_FIRST.includes(role));
    const ranked = candidates.sort((a, b) => b.varies - a.varies || a.detail - b.detail);
    const objectives = ranked.filter(({ role }) => role === "objective");
    const room = Math.max(3, Math.floor(byId("parallel").clientWidth / AXIS_SPACING));
    const shown = [...new Set([...objectives, ...ranked])].slice(0, Math.max(room, objectives.length));
    shown.forEach((column) => (column.shown = true));

    const given = named.map((name) => ranked.find((column) => column.name === name));
    const spare = ranked.filter((column) => column.role !== "family" && !given.includes(column));
    const [across, up] = given.map((column) => column ?? spare.shift() ?? this.order);
    const family = ranked.find(({ role, texts }) => role === "family" && texts.length <= CATEGORIES.length);
    const colour = proofsMatter ? this.proof : (objectives[0] ?? family ?? this.proof);
    for (const [id, chosen] of Object.entries({ across, up, colour })) {
      byId(id).append(...this.columns.map(({ name, role }, index) => {
        return new Option(shortened(role === "slack" ? `slack: ${name}` : name, 48), index);
      }));
      byId(id).value = this.columns.indexOf(chosen);
    }
  }

  listen(data, on) {
    byId("colour").onchange = on("colours");
    byId("best").onchange = on("selection");
    byId("across").onchange = byId("up").onchange = byId("unzoom").onclick = () => {
      this.scatter.zoom = null;
      this.refresh("scatter");
    };
    byId("clear").onclick = () => {
      this.brushes.clear();
      byId("best").checked = false;
      this.refresh("selection");
    };
    byId("download").onclick = () => downloadCsv(data, this.table.sorted(this.select().selected));
    addEventListener("resize", on("size"));
  }

  replay(found) {
    this.found = found;
    this.marked = this.marked.filter((design) => design < found);
    this.refresh("selection");
  }

  mark(design) {
    const others = this.marked.filter((each) => each !== design);
    this.marked = others.length < this.marked.length ? others : [...others, design].slice(-MOST_MARKED);
    this.refresh("marks");
  }

  select() {
    const found = Array.from({ length: this.found }, (_, design) => design);
    let selected = found;
    for (const [{ values }, [low, high]] of this.brushes) {
      selected = selected.filter((design) => low <= values[design] && values[design] <= high);
    }
    if (byId("best").checked) selected = nonDominated(selected, this.aimed, this.isProven);
    const kept = new Set(selected);
    return { selected, dropped: found.filter((design) => !kept.has(design)) };
  }

  get aimed() {
    return this.choosable.filter(({ aim }) => aim);
  }

  picked(id) {
    return this.columns[byId(id).value];
  }

  refresh(change) {
    OUTDATES[change].forEach((view) => this.#stale.add(view));
    document.body.ariaBusy = true;
    this.#frame ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    const stale = (view) => this.#stale.delete(view);
    this.#frame = null;
    if (stale("axes")) this.showColumns();
    if (stale("selection")) this.selection = this.select();
    if (stale("colours")) {
      this.colouring = colouringBy(this.picked("colour"));
      byId("legend").replaceChildren(...this.colouring.legend);
    }
    const { selection, colouring, marked, parallel, scatter, table } = this;
    if (!document.body.classList.contains("single")) {
      if (stale("parallel")) parallel.draw(selection, colouring.colours);
      if (stale("scatter")) scatter.draw(["across", "up"].map(this.picked, this), selection, colouring.colours);
      if (stale("table")) table.draw(selection.selected);
      for (const view of [parallel, scatter, table]) view.drawMarked(marked);
    }
    drawComparison(byId("comparison"), [...this.choosable, this.proof], marked, (design) => this.mark(design));
    this.showState();
    document.body.ariaBusy = false;
  }

  // A filter on a hidden column, or by aims that are gone, could not be seen or undone.
  showColumns() {
    const shown = this.choosable.filter((column) => column.shown);
    for (const column of this.brushes.keys()) if (!column.shown) this.brushes.delete(column);
    byId("best").disabled = !this.aimed.length;
    byId("best").checked &&= this.aimed.length > 0;
    byId("aims").textContent = this.aimed.length
      ? `in ${this.aimed.map((column) => column.title + aimSign(column)).join(", ")}`
      : "(first give some columns an aim)";
    byId("counted").textContent = `${grouped(shown.length)} of ${grouped(this.choosable.length)}`;
    this.scatter.zoom = null;
    this.parallel.show(shown);
    this.table.show([this.order, ...shown, this.proof]);
  }

  showState() {
    const count = this.selection.selected.length;
    byId("selected").textContent = `${grouped(count)} of ${grouped(this.found)} designs selected`;
    byId("listed").textContent = count > ROWS_LISTED ? `The top ${ROWS_LISTED} are listed.` : "";
    byId("clear").disabled = !this.brushes.size && !byId("best").checked;
    byId("download").disabled = !count;
    byId("unzoom").hidden = !this.scatter.zoom;
  }
}
