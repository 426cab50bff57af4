// The browser's side of Grid. Users' text is only ever set as textContent or as a value, never as HTML.

const NEXT_CELL = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-10, 0],
  PageDown: [10, 0], Home: [0, -Infinity], End: [0, Infinity] };
const HELP = "Click a cell to see where its figure comes from. Type over it, paste a block from Excel, or press Delete.";

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// Split what a spreadsheet puts on the clipboard into rows of cells. A cell with a line break is in quotes.
function splitBlock(text) {
  const rows = [[]];
  const cells = /(?:"((?:[^"]|"")*)"(?=\t|\n|$)|([^\t\n]*))(\t|\n|$)/g;
  for (const [, quoted, bare, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(cells)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (end === "") break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

class GridView {
  constructor(model, el) {
    this.model = model;
    // The selection runs from the active cell to its far corner. Each is a row and a column, or null.
    this.active = this.corner = null;
    // "typing" began with a key, so that an arrow ends it. In "correcting" an arrow moves the cursor.
    this.mode = "";
    this.earlierEdits = [];
    this.scroller = element("div", "desk-grid-scroll");
    this.table = element("table");
    this.about = element("p", "desk-grid-about", HELP);
    this.about.setAttribute("role", "status");
    // This box lies over the active cell and always has the focus, so that it gets every key and every paste.
    this.editor = element("textarea", "desk-grid-editor");
    this.editor.setAttribute("aria-label", "Figure");
    this.editor.spellcheck = false;
    this.scroller.append(this.table, this.editor);
    el.classList.add("desk-grid");
    el.setAttribute("data-lm-suppress-shortcuts", "true");
    el.append(this.scroller, this.about);

    this.table.onmousedown = (event) => this.onMouseDown(event);
    this.table.onmouseover = (event) => event.buttons === 1 && this.onDrag(event);
    this.table.ondblclick = (event) => event.target.matches("td.figure") && this.startCorrecting();
    this.editor.onkeydown = (event) => this.onKey(event);
    this.editor.oninput = () => this.active && !this.mode && this.setMode("typing");
    this.editor.onblur = () => document.hasFocus() && this.finishTyping();
    this.editor.onpaste = (event) => this.onPaste(event);
    this.editor.oncopy = (event) => this.onCopy(event);
    model.on("change:content", () => this.draw());
    model.on("change:value", () => this.onNewValue());
    // A tab that is hidden has no width, so the latest years can only be brought into view once it is shown.
    new ResizeObserver(() => this.showLatestYearsOnce()).observe(this.scroller);
    this.draw();
  }

  draw() {
    const before = this.active && this.address(...this.active);
    const hadTable = this.rows?.[0]?.table;
    const hadYears = this.years ?? [];
    ({ rows: this.rows, years: this.years } = this.model.get("content"));
    this.table.replaceChildren();
    this.scroller.classList.toggle("rates", this.rows[0]?.table === "own_rates");
    const head = this.table.createTHead().insertRow();
    head.append(element("th", "name", "Figure"), element("th", "unit", "Unit"));
    this.years.forEach((year, column) => {
      head.appendChild(element("th", "year", year)).dataset.column = column;
    });
    const body = this.table.createTBody();
    this.cells = this.rows.map((row, index) => {
      if (!row.is_read && (index === 0 || this.rows[index - 1].is_read)) {
        const divider = body.insertRow().appendChild(element("th", "divider"));
        divider.colSpan = this.years.length + 2;
        divider.append(element("span", "", "The method does not use these, so they enter no emission"));
      }
      const line = body.insertRow();
      const unit = [row.unit, row.default].filter(Boolean).join(", ");
      line.append(Object.assign(element("th", "name", row.label), { title: row.label }),
        Object.assign(element("td", "unit", unit), { title: unit }));
      return this.years.map((_, column) => {
        const cell = line.appendChild(element("td"));
        Object.assign(cell.dataset, { row: index, column });
        return cell;
      });
    });
    const row = this.rows.findIndex((row) => row.table === before?.table && row.name === before?.name);
    const column = this.years.indexOf(before?.year);
    this.active = this.corner = row < 0 || column < 0 ? null : [row, column];
    if (!this.active) this.setMode("");
    this.fill();
    this.shareSelection();
    if (hadTable !== this.rows[0]?.table || !hadYears.length) this.hasScrolled = false;
    const added = this.years.findLastIndex((year) => !hadYears.includes(year));
    if (this.hasScrolled && added >= 0) head.cells[added + 2].scrollIntoView({ block: "nearest", inline: "nearest" });
    this.showLatestYearsOnce();
  }

  showLatestYearsOnce() {
    if (this.hasScrolled || !this.scroller.clientWidth) return;
    this.scroller.scrollTo(this.scroller.scrollWidth, 0);
    this.hasScrolled = true;
  }

  address(row, column) {
    return { table: this.rows[row].table, year: this.years[column], name: this.rows[row].name };
  }

  static key({ table, year, name }) {
    return JSON.stringify([table, year, name]);
  }

  stored(row, column) {
    return this.rows[row].cells[this.years[column]];
  }

  edit(row, column) {
    return this.edits.get(GridView.key(this.address(row, column)));
  }

  fullText(row, column) {
    return this.edit(row, column)?.text ?? this.stored(row, column)?.full ?? "";
  }

  onNewValue() {
    // Once the changes are accepted or discarded, Ctrl+Z must not bring them back.
    if (!this.isSending) this.earlierEdits = [];
    this.fill();
  }

  fill() {
    this.edits = new Map(this.model.get("value").map((edit) => [GridView.key(edit), edit]));
    this.cells.forEach((line, row) => line.forEach((cell, column) => {
      const stored = this.stored(row, column);
      const edit = this.edit(row, column);
      cell.textContent = edit?.text || stored?.shown || "";
      cell.className = "figure" + (edit ? " changed" : "") + (edit?.text === "" ? " cleared" : "");
      cell.dataset.status = edit ? "" : stored?.status ?? "";
    }));
    this.showSelection();
  }

  // The row and column of each selected cell, as a list of rows.
  selected() {
    if (!this.active) return [];
    const between = (axis) => {
      const [low, high] = [this.active[axis], this.corner[axis]].sort((a, b) => a - b);
      return Array.from({ length: high - low + 1 }, (_, offset) => low + offset);
    };
    return between(0).map((row) => between(1).map((column) => [row, column]));
  }

  showSelection() {
    this.table.querySelectorAll(".selected, .active").forEach((cell) => cell.classList.remove("selected", "active"));
    this.selected().flat().forEach(([row, column]) => this.cells[row][column].classList.add("selected"));
    if (!this.active) return this.say(HELP);
    const [row, column] = this.active;
    const cell = this.cells[row][column];
    cell.classList.add("active");
    Object.assign(this.editor.style, { left: `${cell.offsetLeft}px`, top: `${cell.offsetTop}px`,
      width: `${cell.offsetWidth}px`, height: `${cell.offsetHeight}px` });
    const stored = this.stored(row, column);
    const figure = stored
      ? `${stored.full} ${this.rows[row].unit}${stored.full.endsWith("*") ? " (provisional)" : ""}. ` +
        `Status: ${stored.status}. Citation: ${stored.citation || "none"}`
      : "no figure is stored.";
    this.say(`${this.rows[row].label}, ${this.years[column]}: ${figure}`);
  }

  say(text, isProblem = false) {
    this.about.textContent = this.about.title = text;
    this.about.classList.toggle("problem", isProblem);
  }

  shareSelection() {
    const withFigures = this.selected().flat().filter((cell) => this.stored(...cell));
    this.model.set("selection", withFigures.map((cell) => this.address(...cell)));
    this.model.save_changes();
  }

  select(active, corner = active) {
    const within = ([row, column]) => [Math.max(0, Math.min(row, this.rows.length - 1)),
      Math.max(0, Math.min(column, this.years.length - 1))];
    [this.active, this.corner] = [within(active), within(corner)];
    this.showSelection();
    this.shareSelection();
    this.editor.focus({ preventScroll: true });
  }

  move([down, right], extend) {
    const [row, column] = extend ? this.corner : this.active;
    const next = [row + down, column + right];
    this.select(extend ? this.active : next, next);
    this.cells[this.corner[0]][this.corner[1]].scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  onMouseDown(event) {
    const { row, column } = event.target.dataset;
    if (column === undefined || !this.rows.length) return;
    event.preventDefault();
    this.finishTyping();
    if (row === undefined) return this.select([0, +column], [this.rows.length - 1, +column]);
    this.select(event.shiftKey && this.active ? this.active : [+row, +column], [+row, +column]);
  }

  onDrag(event) {
    const { row, column } = event.target.dataset;
    if (row !== undefined && this.active && !this.mode) this.select(this.active, [+row, +column]);
  }

  setMode(mode) {
    this.mode = mode;
    this.editor.classList.toggle("open", Boolean(mode));
    if (!mode) this.editor.value = "";
  }

  startCorrecting() {
    this.editor.value = this.fullText(...this.active);
    this.setMode("correcting");
  }

  finishTyping() {
    const text = this.editor.value.trim();
    const wasOpen = this.mode;
    this.setMode("");
    if (wasOpen) this.change([[...this.active, text]]);
  }

  // Record the new text of some cells. A cell that is as it is stored again is no longer changed.
  change(cells) {
    const edits = new Map(this.edits);
    for (const [row, column, text] of cells) {
      const address = this.address(row, column);
      if (text === (this.stored(row, column)?.full ?? "")) edits.delete(GridView.key(address));
      else edits.set(GridView.key(address), { ...address, text });
    }
    this.earlierEdits.push([...this.edits.values()]);
    this.send([...edits.values()]);
  }

  send(edits) {
    this.isSending = true;
    this.model.set("value", edits);
    this.isSending = false;
    this.model.save_changes();
  }

  onKey(event) {
    event.stopPropagation();
    const { key, shiftKey } = event;
    const isCommand = event.ctrlKey || event.metaKey;
    if (event.isComposing) return;
    if (!this.active) {
      if (key === "Tab" || !this.rows.length || !this.years.length) return;
      this.select([0, this.years.length - 1]);
    } else if (key === "Enter" || key === "Tab") {
      const step = shiftKey ? -1 : 1;
      const leavesGrid = key === "Tab" && this.years[this.active[1] + step] === undefined;
      this.finishTyping();
      if (leavesGrid) return;
      this.move(key === "Enter" ? [step, 0] : [0, step], false);
    } else if (key in NEXT_CELL && this.mode !== "correcting") {
      this.finishTyping();
      this.move(NEXT_CELL[key], shiftKey);
    } else if (key === "Escape") {
      this.setMode("");
    } else if (this.mode) {
      return;
    } else if (key === "F2") {
      this.startCorrecting();
    } else if (key === "Delete" || key === "Backspace") {
      this.change(this.selected().flat().map((cell) => [...cell, ""]));
    } else if (isCommand && key === "z") {
      if (this.earlierEdits.length) this.send(this.earlierEdits.pop());
    } else {
      return;
    }
    event.preventDefault();
  }

  onCopy(event) {
    if (this.mode || !this.active) return;
    event.preventDefault();
    const text = (cell) => this.fullText(...cell).replaceAll("\u202f", "");
    event.clipboardData.setData("text/plain", this.selected().map((row) => row.map(text).join("\t")).join("\n"));
  }

  onPaste(event) {
    const block = splitBlock(event.clipboardData.getData("text/plain"));
    const isOneCell = block.length === 1 && block[0].length === 1;
    if (this.mode && isOneCell) return;
    event.preventDefault();
    if (!this.active || (isOneCell && !block[0][0])) return;
    this.setMode("");
    if (isOneCell) return this.change(this.selected().flat().map((cell) => [...cell, block[0][0]]));

    const [top, left] = this.selected()[0][0];
    const width = Math.max(...block.map((row) => row.length));
    const isYear = (text) => /^(19|20)\d\d\*?$/.test(text);
    const edges = [block.length > 1 ? block[0] : [], width > 1 ? block.map((row) => row[0]) : []];
    // Headings would be taken for figures, and would push every other figure into the wrong row or year.
    if (edges.some((edge) => edge.some(isYear) && edge.every((text, index) => isYear(text) || (!index && !/\d/.test(text))))) {
      return this.say("Nothing was pasted, since the block has years as headings. Copy the figures alone, or drop the whole file above.", true);
    }
    if (top + block.length > this.rows.length || left + width > this.years.length) {
      return this.say(`Nothing was pasted, since a block of ${block.length} by ${width} does not fit from this cell. ` +
        "Choose the top left cell, or add the years first.", true);
    }
    if (this.years[left + width - 1] - this.years[left] >= width) {
      return this.say("Nothing was pasted, since these columns skip a year. Add the years in between first.", true);
    }
    this.change(block.flatMap((row, down) => row.map((text, right) => [top + down, left + right, text])));
    this.select([top, left], [top + block.length - 1, left + width - 1]);
  }
}

export default {
  render({ model, el }) {
    new GridView(model, el);
  },
};
