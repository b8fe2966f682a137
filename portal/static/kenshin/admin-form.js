// The browser's half of ActionForm.show_only_if.
const form = document.querySelector(".k-form");

function showWhatApplies() {
  for (const input of form.querySelectorAll("[data-shown-if]")) {
    const chosen = form.elements[input.dataset.shownIf].value;
    input.closest(".k-field").hidden = !input.dataset.among.split(" ").includes(chosen);
  }
  for (const section of form.querySelectorAll(".k-panel:has(.k-fields)")) {
    section.hidden = !section.querySelector(".k-field:not([hidden])");
  }
}

form.addEventListener("change", showWhatApplies);
showWhatApplies();
