// Scenarios' options in words.

import { itemLink, text } from "./dom.js";
import { figure } from "./format.js";

const WORDS = {
  boosts: ({ filter, factor }) => [`× ${figure(factor)} for `, text(filter)],
  pins: ({ item, position }, titles) => [itemLink(item, titles?.get(item)), ` at ${position}`],
  caps: ({ tagPrefix, most }) => [
    `at most ${most} for each tag that starts with `,
    text(tagPrefix),
  ],
};

const isSet = (value) => value !== undefined && value.length !== 0;

/** A variant's options, with the scenario's where it has none. */
export const optionsOf = (scenario, variant) => ({
  ...scenario?.options,
  ...Object.fromEntries(Object.entries(variant?.options ?? {}).filter(([, value]) => isSet(value))),
});

/** What a name in a list's entry, such as "boosts[1]", did to it. */
export function ruleInWords(name, options) {
  const [, kind, place] = name.match(/^(\w+)\[(\d+)]$/);
  const rule = options[kind]?.[place];
  if (!rule) return name; // The scenario has just changed.
  if (kind === "pins") return `Pinned at ${rule.position}`;
  return [kind === "boosts" ? "Boosted " : "Moved up by the cap of ", WORDS[kind](rule)];
}

/** A line for each. `titles` is a Map from the pinned items' ids. */
export function optionsInWords(options = {}, titles) {
  const { count, filter, allow, deny, variety, exploration, excludeKinds } = options;
  const rules = (kind, verb) =>
    (options[kind] ?? []).map((rule) => [verb, WORDS[kind](rule, titles)]);
  return [
    count && `${count} items`,
    filter && ["Only ", text(filter)],
    isSet(allow) && `Only ${allow.length} given items`,
    isSet(deny) && `Never ${deny.length} given items`,
    options.onlySeen && "Only items that the user has met",
    options.includeSeen && "Also items that the user has met",
    isSet(excludeKinds) && ["An item is met by ", text(excludeKinds.join(", "))],
    isSet(variety) && `Variety ${variety}`,
    isSet(exploration) && `Exploration ${exploration}`,
    ...rules("boosts", "Boost "),
    ...rules("pins", "Pin "),
    ...rules("caps", "Cap of "),
  ].filter(Boolean);
}
