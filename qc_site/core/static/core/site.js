"use strict";

document.querySelector(".side-toggle")?.addEventListener("click", ({ currentTarget: toggle }) => {
  toggle.setAttribute("aria-expanded", String(toggle.getAttribute("aria-expanded") !== "true"));
});

// "/" goes to the search box.
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.querySelector("[role=search] input")?.focus();
  }
});

// When the session has ended, a background request lands on the sign-in page; it must not be swapped into this one.
document.addEventListener("htmx:beforeSwap", (event) => {
  if (new URL(event.detail.xhr.responseURL).pathname === document.body.dataset.login) {
    event.preventDefault();
    location.reload();
  }
});

// A field that `follows` others appears once one of them differs from what is stored.
for (const field of document.querySelectorAll("[data-follows]")) {
  const { elements } = field.form;
  const changed = (name) => elements[name].value !== elements[`initial-${name}`].value;
  const update = () => {
    field.disabled = !field.dataset.follows.split(" ").some(changed);
    field.parentElement.hidden = field.disabled;
  };
  field.form.addEventListener("input", update);
  update();
}

document.querySelector(".is-invalid")?.focus();
