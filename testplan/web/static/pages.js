// The server renders every page. This only fetches a page again and swaps in its [data-part] elements.
"use strict";

const UNREACHABLE = "The service did not answer, or the file has changed since it was chosen. Try again.";
const all = (selector) => [...document.querySelectorAll(selector)];
const parsed = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");

function swap(page, parts) {
  const focused = document.activeElement.id;
  for (const part of parts) {
    const fresh = page.getElementById(part.id);
    if (fresh && !fresh.hasAttribute("data-keeps")) part.replaceWith(fresh);
  }
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function complain(message) {
  const error = Object.assign(document.createElement("p"), { className: "error", textContent: message });
  document.getElementById("alert").replaceChildren(error);
}

// An outcome that no longer matches the form must not be read, saved or downloaded as if it did.
function markStale(form) {
  const outcome = document.querySelector("[data-outcome]");
  outcome.classList.add("stale");
  outcome.inert = !form.contains(outcome);
}

let underWay = null;

async function send(form, button) {
  const body = new FormData(form, button);
  const storing = Boolean(button?.dataset.needs);
  if (!storing) body.delete("save");
  underWay?.abort();
  const mine = (underWay = new AbortController());
  form.setAttribute("aria-busy", "true");
  if (!storing) markStale(form);
  try {
    const response = await fetch(form.getAttribute("action"), { method: "POST", body, signal: mine.signal });
    if (response.redirected) return location.assign(response.url);
    if (response.status === 401) return location.reload();
    // A refused name leaves the outcome as it was, ready for another.
    swap(await parsed(response), all(storing ? "#alert" : "[data-part]"));
    const news = document.querySelector(".error") ?? (!form.hasAttribute("data-on-change") && all("[data-outcome]")[0]);
    if (news) news.scrollIntoView({ behavior: "smooth", block: news.matches(".error") ? "nearest" : "start" });
  } catch (error) {
    if (error.name !== "AbortError") complain(UNREACHABLE);
  } finally {
    if (underWay === mine) form.removeAttribute("aria-busy");
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) event.preventDefault();
  if (!form.hasAttribute("data-live") || event.submitter?.name === "download") return;
  event.preventDefault();
  const needed = form.elements.namedItem(event.submitter?.dataset.needs ?? "");
  if (needed && !needed.value.trim()) needed.focus();
  else send(form, event.submitter);
});

// Enter presses the button beside a name. In a form that follows each change, it only ends the change.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input:not([type=file])")) return;
  const beside = event.target.closest(".joined")?.querySelector("button");
  if (!beside && !event.target.closest("[data-on-change]")) return;
  event.preventDefault();
  if (beside) beside.click();
  else event.target.blur();
});

document.addEventListener("input", (event) => {
  const form = event.target.closest("form[data-live]:not([data-on-change])");
  if (form) markStale(form);
});

function changed(event) {
  const field = event.target;
  const form = field.closest("form[data-on-change]");
  if (!form || field.closest("[data-quiet]")) return;
  if (field.type === "file") document.querySelector("[data-outcome]").replaceChildren();
  if (field.hasAttribute("data-starts-over")) all("[name=map], [name=role], [name=failed]").forEach((each) => (each.disabled = true));
  const { files, dataset } = form.elements.files;
  // The service would hang up on such an upload before the browser could read its refusal.
  if ([...files].reduce((sum, file) => sum + file.size, 0) > dataset.mostBytes) {
    complain(`That is over the limit of ${dataset.mostBytes / 1e6} MB. Compress it with gzip, or use testplan ingest.`);
  } else if (files.length) {
    send(form, null);
  }
}

document.addEventListener("change", changed);
// Choosing the same file again, once it is mended, counts as a cancelled choice.
document.addEventListener("cancel", (event) => document.querySelector(".error") && changed(event));

async function follow(marker) {
  if (!document.hidden) {
    try {
      const tag = document.querySelector("[data-tag]")?.dataset.tag;
      const response = await fetch(location.pathname, { headers: tag ? { "If-None-Match": tag } : {} });
      if (response.status === 200) {
        const page = await parsed(response);
        swap(page, all("[data-part]:not(#alert)"));
        document.title = page.title;
      } else if (response.status !== 304) {
        throw new Error(response.statusText);
      }
      showContact(marker, true);
    } catch {
      showContact(marker, false);
    }
  }
  setTimeout(follow, 1000 * marker.dataset.follow, marker);
}

function showContact(marker, inTouch) {
  if (!marker.classList.contains("live")) return;
  marker.classList.toggle("lost", !inTouch);
  marker.textContent = inTouch ? "Live" : "No contact: this may be out of date";
}

for (const marker of all("[data-follow]")) setTimeout(follow, 1000 * marker.dataset.follow, marker);
