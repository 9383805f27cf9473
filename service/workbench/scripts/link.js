// The page's address holds what it shows, so that a reload or a shared link brings that back.
// All of it is in the fragment, which no server sees.

import { asQuery } from "./api.js";

const current = () => new URLSearchParams(location.hash.slice(1));

export const linked = (name) => current().get(name) ?? undefined;

export const allLinked = (name) => current().getAll(name);

/** Replaces these fields of the link. An undefined one is taken out. */
export function updateLink(fields) {
  const link = current();
  for (const name of Object.keys(fields)) link.delete(name);
  for (const [name, value] of asQuery(fields)) link.append(name, value);
  const url = new URL(location);
  url.hash = link;
  history.replaceState(null, "", url);
}

// Another link was pasted into this tab.
addEventListener("hashchange", () => location.reload());
