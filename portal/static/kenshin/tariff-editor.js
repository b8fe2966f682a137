// The browser's half of portal.staff.tariffs.editor: rows, the fields that apply, and suggested names.
const editor = document.querySelector(".k-editor");
let isEdited = Boolean(editor.querySelector("[role=alert]"));

function showWhatAppliesInEditor() {
  const typed = new FormData(editor);
  for (const part of editor.querySelectorAll("[data-shown-if]")) {
    part.hidden = !part.dataset.among.split(" ").includes(typed.get(part.dataset.shownIf) ?? "");
  }
}

const rowActions = {
  add(button) {
    const list = button.closest(".k-list");
    const rows = list.querySelector(".k-rows");
    const key = Math.max(-1, ...new FormData(editor).getAll(list.dataset.list).map(Number)) + 1;
    rows.insertAdjacentHTML("beforeend", button.nextElementSibling.innerHTML.replaceAll(list.dataset.newKey, key));
    showWhatAppliesInEditor();
    rows.lastElementChild.querySelector("input:not([type=hidden]), select").focus();
  },
  raise(button) {
    const row = button.closest(".k-row");
    row.previousElementSibling?.before(row);
    button.focus();
  },
  remove(button) {
    const adder = button.closest(".k-list").querySelector(":scope > .k-adders > button");
    button.closest(".k-row").remove();
    adder.focus({ preventScroll: true });
  },
};

editor.addEventListener("click", (event) => {
  const button = event.target.closest("[data-does]");
  if (button) {
    isEdited = true;
    rowActions[button.dataset.does](button);
  }
});

editor.addEventListener("focusin", ({ target }) => {
  if (!target.dataset.suggests) return;
  const typed = new FormData(editor);
  const rows = target.dataset.suggests.split(" ").flatMap((list) => typed.getAll(list).map((key) => `${list}.${key}`));
  target.list.replaceChildren(...rows.map((row) => new Option(typed.get(`${row}.label`), typed.get(`${row}.name`))));
});

editor.addEventListener("input", () => (isEdited = true));
editor.addEventListener("change", showWhatAppliesInEditor);
editor.addEventListener("submit", () => (isEdited = false));
addEventListener("beforeunload", (event) => isEdited && event.preventDefault());

showWhatAppliesInEditor();
editor.querySelector(".k-error")?.scrollIntoView({ block: "center" });
