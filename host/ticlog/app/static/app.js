"use strict";

const POLL_MS = 400;
const FLASH_MS = 150;

// Fetches the work's state. When its phase has changed, the server draws the page anew.
async function ask(section, address, options) {
  const lost = document.getElementById("lost");
  try {
    const answer = await fetch(address, options);
    if (!answer.ok) throw new Error(answer.statusText);
    const state = await answer.json();
    lost.hidden = true;
    if (state.phase === section.dataset.phase) return state;
    section.dataset.isOver = "yes";
    location.reload();
  } catch {
    lost.hidden = false;
  }
  return null;
}

async function poll(section, address, show) {
  const state = await ask(section, address);
  if (state) show(state);
  if (!section.dataset.isOver) setTimeout(poll, POLL_MS, section, address, show);
}

function followWork(section) {
  const step = document.getElementById("step");
  const progress = document.getElementById("progress");
  poll(section, section.dataset.follow, (state) => {
    if (state.phase === "running" && step.textContent !== state.step) step.textContent = state.step;
    if (state.share_done === null) progress.removeAttribute("value");
    else progress.value = state.share_done;
  });
}

function takeMarks(section) {
  const buttons = [...section.querySelectorAll("[data-action]")];
  const lookButton = section.querySelector('[data-action="look"]');
  const heard = document.getElementById("heard");
  let sending = Promise.resolve(); // one at a time, so that an undo follows its mark

  function show(state) {
    const seconds = Math.ceil(state.left_s);
    const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    document.getElementById("left").textContent = clock;
    document.getElementById("reconnecting").hidden = state.state !== "reconnecting";
    lookButton.setAttribute("aria-pressed", state.is_looking_away);
  }

  function wordsFor(action, kind, state) {
    if (state.is_looking_away) return "Not watching. Press A again, or mark the next tic.";
    return { mark: `Marked: ${kind}.`, undo: "The last press is undone.", look: "Watching again." }[action];
  }

  function press(button, event) {
    // The moment of the key or finger, however long the browser took to tell us.
    const atMs = Date.now() - (performance.now() - event.timeStamp);
    const { action, kind = "" } = button.dataset;
    const body = new URLSearchParams({ action, kind, at_ms: atMs });
    button.classList.add("pressed");
    setTimeout(() => button.classList.remove("pressed"), FLASH_MS);
    sending = sending.then(async () => {
      const state = await ask(section, section.dataset.address, { method: "POST", body, keepalive: true });
      if (!state) return;
      show(state);
      heard.textContent = wordsFor(action, kind, state) ?? "";
    });
  }

  for (const button of buttons) {
    const isMark = button.dataset.action === "mark";
    if (isMark) button.addEventListener("pointerdown", (event) => event.button === 0 && press(button, event));
    // A click with no detail comes from the keyboard or a screen reader.
    button.addEventListener("click", (event) => (!isMark || event.detail === 0) && press(button, event));
  }
  document.addEventListener("keydown", (event) => {
    const key = event.key === " " ? "1" : event.key.toLowerCase();
    const button = buttons.find((each) => each.dataset.key === key);
    if (!button || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (!event.repeat) press(button, event);
  });
  // Firefox would also click the button in focus as the space bar comes up.
  document.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
  poll(section, section.dataset.address, show);
}

// The report is as tall as its sheets, so that the page has one scroll bar.
function fitToContent(frame) {
  const watch = () => {
    const root = frame.contentDocument.documentElement;
    new ResizeObserver(() => (frame.style.height = `${root.offsetHeight + 1}px`)).observe(root);
  };
  frame.addEventListener("load", watch);
  if (frame.contentDocument.URL !== "about:blank") watch();
}

function askFirst(form) {
  form.addEventListener("submit", (event) => confirm(form.dataset.ask) || event.preventDefault());
}

function limitSize(input) {
  const largestMb = Number(input.dataset.largestMb);
  input.addEventListener("change", () => {
    const isTooLarge = input.files[0]?.size > largestMb * 2 ** 20;
    input.setCustomValidity(isTooLarge ? `This file is over ${largestMb} MB.` : "");
  });
}

document.querySelectorAll("[data-follow]").forEach(followWork);
document.querySelectorAll("#watch").forEach(takeMarks);
document.querySelectorAll("iframe.sheets").forEach(fitToContent);
document.querySelectorAll("form[data-ask]").forEach(askFirst);
document.querySelectorAll("[data-largest-mb]").forEach(limitSize);
