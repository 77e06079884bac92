const table = document.getElementById("claims");
if (table) {
  const rows = [...table.tBodies[0].rows];
  const search = document.getElementById("search");
  const verdict = document.getElementById("verdict");

  const filter = () => {
    const text = search.value.trim().toLowerCase();
    for (const row of rows) {
      const hasVerdict = !verdict.value || row.dataset.verdict === verdict.value;
      row.hidden = !(hasVerdict && row.textContent.toLowerCase().includes(text));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    document.getElementById("shown").textContent = `${shown} of ${rows.length} shown`;
  };
  search.addEventListener("input", filter);
  verdict.addEventListener("change", filter);
  filter();

  for (const button of table.tHead.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      const heading = button.parentElement;
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((one, other) => {
        const [a, b] = [one, other].map((row) => row.dataset[button.dataset.by]);
        return sign * (isNaN(a - b) ? a.localeCompare(b) : a - b);
      });
      table.tBodies[0].append(...rows);
    });
  }
}
