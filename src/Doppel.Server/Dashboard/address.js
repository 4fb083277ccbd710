// What the address says: #/PAGE/ARGUMENT?FILTERS. All that picks what a page shows is there, so reloading and going back keep it.
import { query } from "./api.js";

export function address() {
  const [path, search = ""] = location.hash.split(/\?(.*)/s);
  const [, page = "", argument = ""] = path.split("/");
  return { path, page, argument, filters: Object.fromEntries(new URLSearchParams(search)) };
}

/** This page's address, with some filters changed. @param {Record<string, string | number>} changes An empty value takes one away. */
export function addressWith(changes) {
  const { path, filters } = address();
  const search = query({ ...filters, ...changes });
  return `${path}${search && "?"}${search}`;
}
