// Conveniences only: every page works without them.
"use strict";

addEventListener("keydown", (event) => {
  if (event.key === "Escape") return document.activeElement.blur();
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || event.target.matches("input:not([type=checkbox]), textarea, select")) return;
  const target = [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === event.key);
  if (!target) return;
  event.preventDefault();
  target.matches("textarea") ? target.focus() : target.click();
});

document.querySelector(".pairs-form")?.addEventListener("change", async (event) => {
  const query = new URLSearchParams([...event.currentTarget.querySelectorAll("select")].map((each) => [each.name, each.value]));
  const page = new DOMParser().parseFromString(await (await fetch(`/weights?${query}&${location.search.slice(1)}`)).text(), "text/html");
  document.getElementById("weights").replaceChildren(...page.getElementById("weights").children);
});
