
const search = document.getElementById("search");
if (search) {
  search.hidden = false;
  search.addEventListener("input", (event) => {
    const wanted = event.target.value.toLowerCase();
    const holds = (element) => element.textContent.toLowerCase().includes(wanted);
    for (const section of document.querySelectorAll(".crd")) {
      const isNamed = holds(section.querySelector("h2"));
      for (const finding of section.querySelectorAll(".finding")) {
        finding.hidden = !(isNamed || holds(finding));
      }
      section.hidden = !section.querySelector(".finding:not([hidden])");
    }
  });
}
