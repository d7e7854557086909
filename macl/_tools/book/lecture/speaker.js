"use strict";
// Shows what the deck sends, and sends it every key. It keeps calling, so a new deck finds it too.
const $ = (selector) => document.querySelector(selector);
const call = (message) => opener?.postMessage({ speaker: "here", ...message }, "*");
call({ speaker: "opened" });
setInterval(call, 500);

addEventListener("message", ({ source, origin, data }) => {
  if (source !== opener || origin !== self.origin) return;
  document.title = `Notes for ${data.title}`;
  $("#from-the-deck").textContent = data.styles;
  $(".slides").innerHTML = data.slide;
  const notes = $(".slides .notes").innerHTML;
  if ($("#notes").innerHTML !== notes) $("#notes").innerHTML = notes; // or it would scroll back
  $("#next").innerHTML = data.next;
  const more = data.presses ? ` ${data.presses} more ${data.presses === 1 ? "press stays" : "presses stay"} on it.` : "";
  $("#position").textContent = `Slide ${data.position}.${more}${data.isBlank ? " The room’s screen is blank." : ""}`;
  $("#screen").classList.toggle("blank", data.isBlank);
});

addEventListener("keydown", (event) => {
  const { key, keyCode, shiftKey } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || /^(F\d+|Escape|Tab)$/.test(key)) return;
  event.preventDefault();
  call({ press: { key, keyCode, shiftKey } });
});

new ResizeObserver(() => ($(".reveal").style.scale = $("#screen").clientWidth / 1280)).observe($("#screen"));

let started = Date.now();
$("#clock").onclick = () => { started = Date.now(); $("#clock").blur(); };
setInterval(() => {
  const seconds = Math.floor((Date.now() - started) / 1000);
  $("#clock").textContent = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}, 500);
