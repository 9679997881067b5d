"use strict";

// A second tap while photos upload would log the motor twice, under two RMA numbers.
for (const form of document.querySelectorAll("form[data-once]")) {
  const enable = (on) => form.querySelectorAll("button").forEach((button) => { button.disabled = !on; });
  // Later, since a disabled button is not sent with its form.
  form.addEventListener("submit", () => setTimeout(enable, 0, false));
  addEventListener("pageshow", () => enable(true));
}

// A hand scanner ends with Enter, which must not send a form that has only just been begun.
for (const box of document.querySelectorAll("[data-scanned]")) {
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    const fields = [...box.form.elements].filter((field) => field.type !== "hidden");
    fields[fields.indexOf(box) + 1]?.focus();
  });
}

for (const fold of document.querySelectorAll("[data-opened-by]")) {
  const [name, value] = fold.dataset.openedBy.split("=");
  const choice = fold.closest("form").elements[name];
  choice.addEventListener("change", () => { fold.open ||= choice.value === value; });
}
