"use strict";

// htmx shows nothing when a request fails.
for (const name of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(name, ({ detail: { xhr } }) => {
    const causes = {
      0: "The server did not answer, or the file has changed since you chose it. Choose it again, then run.",
      400: "The server refused the request. If you pasted many rows, send them as a file.",
      403: "You may not run this. Your role or your session may have changed: sign in again.",
      413: "The file is larger than the server takes.",
    };
    const notice = document.getElementById("run-unsent");
    notice.textContent = `Nothing was run. ${causes[xhr.status] ?? `The server failed with error ${xhr.status}.`}`;
    notice.hidden = false;
  });
}

document.addEventListener("htmx:afterSettle", () => document.querySelector(".run-faults, .is-invalid")?.focus());
