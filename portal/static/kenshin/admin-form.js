// The browser's half of ActionForm: show_only_if, and its file inputs.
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

// Unfold's own listener on each file input writes into a text box that only Unfold's widget has.
form.addEventListener("change", (event) => event.target.matches(".k-file") && event.stopPropagation(), true);

form.addEventListener("submit", (event) => {
  for (const input of form.querySelectorAll(".k-file[data-most]")) {
    input.setCustomValidity(input.files.length > input.dataset.most ? input.dataset.tooMany : "");
    if (input.validity.customError) {
      input.reportValidity();
      event.preventDefault();
    }
  }
});
