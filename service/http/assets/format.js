// Numbers and times for people.

export const whole = (number) => Math.round(Number(number)).toLocaleString("en");
export const percent = (share) =>
  share > 0 && share < 0.005 ? "under 1%" : `${Math.round(100 * share)}%`;
export const figure = (number, digits = 3) =>
  number === undefined ? "–" : String(Number(number.toPrecision(digits)));
export const rate = (share) => `${figure(100 * share)}%`;
export const money = (amount) => amount.toLocaleString("en", { maximumFractionDigits: 2 });

/** Such as "1 user" or "2,400 users". `noun` is the plural. */
export const count = (number, noun) =>
  `${whole(number)} ${Number(number) === 1 ? noun.slice(0, -1) : noun}`;

export const day = (ms) => new Date(Number(ms)).toLocaleDateString("en", { dateStyle: "medium" });
export const moment = (ms) =>
  new Date(Number(ms)).toLocaleString("en", {
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
    hourCycle: "h23",
  });
