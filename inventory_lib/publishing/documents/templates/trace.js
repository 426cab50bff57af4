// Opens the chain of an emission. Text goes in as text nodes, so none of it is read as markup.
// Only a note comes as HTML: the report has escaped its text and rendered its formulas.
"use strict";
const dialog = document.getElementById("trace");
let chains, clicked;

function add(parent, tag, className, text) {
  const element = parent.appendChild(document.createElement(tag));
  element.className = className;
  element.append(text ?? "");
  return element;
}

const chemical = text => text.replace(/\b(N2O|NH3|CO2)\b/g, name => name.replace("2", "₂").replace("3", "₃"));

function link(number) {
  const [texts, parts, notes, isFolded] = chains.links[number];
  const [name, value, unit, how, status, citation, place] = texts.map(at => chains.texts[at]);
  return { name, value, unit, how, status, citation, place, parts, isFolded,
           notes: (notes ?? []).map(at => chains.texts[at]) };
}

function drawNotes(box, notes) {
  for (let at = 0; at < notes.length; at += 2) {
    const note = add(box, "aside", "note");
    add(note, "header", "", notes[at]);
    add(note, "p", "").innerHTML = notes[at + 1];
  }
}

// A quantity is unfolded where it first occurs. Sources, animals and crops side by side start folded.
function draw(parent, number, seen, folded) {
  const step = link(number), isInput = !step.parts.length;
  const box = add(parent, isInput ? "div" : "details", "step");
  const line = add(box, isInput ? "div" : "summary", "line");
  add(line, "b", "value", `${step.value} ${chemical(step.unit)}`);
  line.append(" ", chemical(step.name), " ");
  if (step.status) add(line, "span", "status", step.status);
  if (step.notes.length) add(line, "mark", "", "has notes");
  if (step.citation) add(box, "p", "citation", step.citation);
  if (step.place) add(box, "p", "place", step.place);
  if (isInput) return drawNotes(box, step.notes);
  const fill = shown => {
    drawNotes(box, step.notes);
    add(box, "p", "how", `= ${chemical(step.how)}`);
    const folding = step.parts.filter(part => link(part).isFolded).length;
    for (const part of step.parts) draw(box, part, shown, folding > 1);
  };
  if (folded || seen.has(number)) {
    box.addEventListener("toggle", () => fill(new Set()), { once: true });
  } else {
    box.open = true;
    fill(seen.add(number));
  }
}

document.addEventListener("click", ({ target }) => {
  if (target === dialog || target.matches("#trace .close")) dialog.close();
  if (!target.matches("[data-chain]")) return;
  chains ??= JSON.parse(document.getElementById("chains").textContent);
  clicked = target;
  const tree = dialog.querySelector(".chain"), number = Number(target.dataset.chain);
  dialog.querySelector("h2").textContent = link(number).name;
  tree.replaceChildren();
  draw(tree, number, new Set(), false);
  dialog.showModal();
  dialog.scrollTop = 0;
});
// Safari gives a clicked button no focus, so it has none to return. This event comes a moment after the dialog has
// closed, and must not take the focus from where the reader has put it since.
dialog.addEventListener("close", () => {
  if (document.activeElement === document.body || dialog.contains(document.activeElement)) clicked.focus();
});
