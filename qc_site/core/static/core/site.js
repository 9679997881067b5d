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

// htmx shows no error by itself, and a form that it sent would seem to do nothing.
document.addEventListener("htmx:afterRequest", ({ detail: { xhr, requestConfig } }) => {
  if (requestConfig.verb === "get") return;
  document.getElementById("not-stored")?.remove();
  if (xhr.status >= 400 && xhr.getResponseHeader("Content-Type") === "application/json") {
    const notice = Object.assign(document.createElement("div"), { id: "not-stored", className: "alert alert-danger" });
    notice.setAttribute("role", "alert");
    notice.textContent = JSON.parse(xhr.responseText).detail;
    document.getElementById("content").prepend(notice);
    notice.scrollIntoView({ block: "center" });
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
