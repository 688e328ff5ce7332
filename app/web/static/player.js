// The one player, which shows the picture if there is one. It sends "playhead" events, so that hits and the transcript can follow it.

import { apiUrl, request } from "./api.js";
import { byId, fill, icon, toast } from "./dom.js";
import { clock, nameOf } from "./format.js";

const LEAD_IN = 1; // seconds heard before a word
const LEAD_OUT = 2.5; // and after it
const EXCERPT = { wav: 60, mp4: 12 }; // where the browser cannot play a file, the server converts this much at a time

const media = byId("media");
const undecodable = new Set();
let recording = null; // as the API describes it
let offset = 0; // where the loaded audio begins in the recording
let wanted = 0;
let stopAt = Infinity;
let owner = null;

const position = () => (media.readyState ? offset + media.currentTime : wanted);
const decodedHere = () => !undecodable.has(recording.recording);
const length = () => (decodedHere() && Number.isFinite(media.duration) ? media.duration : recording.seconds);

/** Play a hit from just before it to just after, or pause it if it is playing. */
export function playHit(hit, described) {
  if (owner === hit && !media.paused) media.pause();
  else play(described, hit.start - LEAD_IN, hit.end + LEAD_OUT, hit);
}

export function play(described, from, until = Infinity, hit = null) {
  if (!described.audio) return toast("No audio is linked to this recording. Load it with --audio.");
  const loaded = recording?.recording === described.recording && decodedHere() && !media.error;
  [recording, wanted, stopAt, owner] = [described, Math.max(from, 0), until, hit];
  if (!loaded) {
    offset = decodedHere() ? 0 : wanted;
    media.src = decodedHere() ? recording.audio : apiUrl("clip", excerpt());
  }
  media.currentTime = wanted - offset;
  byId("player").hidden = false;
  byId("now-playing").textContent = nameOf(recording);
  resume();
}

export function toggle() {
  if (!recording) return;
  if (!media.paused) return media.pause();
  stopAt = Infinity;
  byId("player").hidden = false;
  resume();
}

const format = () => (recording.video ? "mp4" : "wav");
const excerpt = () => ({ recording: recording.recording, start: wanted, end: wanted + EXCERPT[format()], format: format() });

// A failure to load arrives as an "error" event, and a play that is overtaken by another is no failure.
const resume = () => media.play().catch(() => {});

async function recover() {
  if (decodedHere() && recording.audio.startsWith("api/")) {
    undecodable.add(recording.recording);
    return play(recording, wanted, stopAt, owner);
  }
  const failed = recording.recording;
  media.pause();
  const cause = await request("clip", excerpt()).then(() => "this browser cannot play it", (error) => error.message);
  undecodable.delete(failed);
  toast(`The audio does not play: ${cause}`);
  report();
}

function report() {
  const [time, playing] = [position(), !media.paused && !media.error];
  if (playing && time >= stopAt) media.pause();
  Object.assign(byId("seek"), { max: length(), ariaValueText: clock(time) });
  if (!byId("seek").matches(":active")) byId("seek").value = time;
  byId("clock").textContent = `${clock(time)} / ${clock(length())}`;
  if (byId("toggle").ariaLabel !== (playing ? "Pause" : "Play")) {
    fill(byId("toggle"), icon(playing ? "pause" : "play")).ariaLabel = playing ? "Pause" : "Play";
  }
  dispatchEvent(new CustomEvent("playhead", { detail: { recording: recording.recording, time, playing, hit: owner } }));
}

let frame;
function follow() {
  cancelAnimationFrame(frame);
  report();
  if (!media.paused && !media.error) frame = requestAnimationFrame(follow);
}

media.addEventListener("loadedmetadata", () => {
  if (Math.abs(position() - wanted) > 0.05) media.currentTime = wanted - offset; // some browsers forget an early seek
});
for (const event of ["loadedmetadata", "resize", "error"]) media.addEventListener(event, () => (media.hidden = !media.videoWidth));
media.addEventListener("click", () => media.classList.toggle("large"));
media.addEventListener("error", recover);
media.addEventListener("ended", () => {
  if (!decodedHere() && media.duration > EXCERPT[format()] - 1) play(recording, position(), stopAt, owner);
});
for (const event of ["play", "pause", "timeupdate"]) media.addEventListener(event, follow);
byId("toggle").addEventListener("click", toggle);
byId("close-player").addEventListener("click", () => {
  media.pause();
  byId("player").hidden = true;
});
byId("seek").addEventListener("change", (event) => play(recording, Number(event.target.value)));
byId("speed").addEventListener("change", (event) => {
  media.playbackRate = media.defaultPlaybackRate = Number(event.target.value);
});
