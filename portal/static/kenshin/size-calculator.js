// Adds and removes rows of equipment, and names each row's ratings after its kind.
const items = document.getElementById("items");
const rowCount = document.getElementById("id_items-TOTAL_FORMS");
const ratingNames = JSON.parse(document.getElementById("rating-names").textContent);

function nameRatings(row) {
  const names = ratingNames[row.querySelector("[data-name=kind] select").value] ?? [];
  const [first, second] = row.querySelectorAll("[data-name$=rating]");
  if (names[0]) first.querySelector("label").textContent = names[0];
  second.hidden = !names[1];
  if (names[1]) second.querySelector("label").textContent = names[1];
  else second.querySelector("input").value = "";
}

document.getElementById("add-item").addEventListener("click", () => {
  const blank = document.getElementById("new-item").innerHTML;
  items.insertAdjacentHTML("beforeend", blank.replaceAll("__prefix__", rowCount.value++));
  nameRatings(items.lastElementChild);
  items.lastElementChild.querySelector("select").focus();
});
items.addEventListener("click", ({ target }) => target.closest("[data-remove]")?.closest("li").remove());
items.addEventListener("change", ({ target }) => nameRatings(target.closest("li")));
for (const row of items.children) nameRatings(row);
