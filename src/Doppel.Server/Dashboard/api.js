/**
 * Calls the server. A session that has ended leads back to the sign-in page.
 * @template T @param {string} path Below /api/v1, or a path that starts with "./". @param {string} [method] @param {object} [body]
 * @returns {Promise<T>}
 */
export async function api(path, method = "GET", body) {
  const response = await fetch(path.startsWith("./") ? path : `api/v1/${path}`, {
    method,
    // A request that a broken network swallows must not hold up all later actions.
    signal: AbortSignal.timeout(body instanceof Blob ? 300_000 : 30_000),
    headers: {
      "Doppel-Dashboard": "1",
      "Content-Type": body instanceof Blob ? "application/octet-stream" : "application/json",
    },
    body: body instanceof Blob ? body : body && JSON.stringify(body),
  }).catch(() => Promise.reject(new Error("The server cannot be reached.")));
  if (response.status === 401) location.assign(`signin${location.hash}`);
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? `The server answered ${response.status}.`);
  return answer;
}

/** A query string of the values that are not empty. @param {Record<string, string | number | undefined>} values */
export function query(values) {
  const given = Object.entries(values).filter(([, value]) => value);
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
}
