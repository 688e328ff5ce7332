// Times and numbers, as people read them.

export function clock(seconds) {
  const whole = Math.floor(Math.max(seconds, 0));
  const two = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const nameOf = (recording) => recording.title ?? recording.recording;
export const transcriptName = (name) => name || "(unnamed)";
export const timeOf = (hit) => ({ unknown: "no times", estimated: `about ${clock(hit.start)}` })[hit.timing] ?? clock(hit.start);
export const scoreOf = (hit, { probabilities }) => (probabilities ? percent(hit.score) : hit.score.toPrecision(2));
export const decimal = (number, places) => number.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places });

export function duration(seconds) {
  if (seconds < 90) return counted(Math.round(seconds), "second");
  return seconds < 5400 ? counted(Math.round(seconds / 60), "minute") : counted(Math.round(seconds / 360) / 10, "hour");
}

/** Never rounds a doubt away: only 1 is 100%. */
export function percent(probability) {
  if (probability < 0.005) return "<1%";
  return `${probability < 1 ? Math.min(Math.round(probability * 100), 99) : 100}%`;
}
