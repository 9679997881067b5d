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

document.querySelector(".is-invalid")?.focus();
