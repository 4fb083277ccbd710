// Chooses the page by the address, and draws it again whenever something may have changed.
import { alertsPage } from "./alerts.js";
import { api } from "./api.js";
import { h, update } from "./dom.js";
import { badge } from "./parts.js";
import { settingsPage } from "./settings.js";
import { identitiesPage, receiversPage } from "./site.js";
import { surveyPage } from "./survey.js";

/** @type {Record<string, { title: string, everyMs: number, draw: (view: View) => Promise<Child> }>} */
const pages = {
  alerts: { title: "Alerts", everyMs: 5000, draw: alertsPage },
  identities: { title: "Identities", everyMs: 3000, draw: identitiesPage },
  receivers: { title: "Receivers", everyMs: 2000, draw: receiversPage },
  survey: { title: "Survey", everyMs: 700, draw: surveyPage },
  settings: { title: "Settings", everyMs: 2000, draw: settingsPage },
};
const [nav, banners, main] = ["nav", "#banners", "main"].map((selector) => /** @type {HTMLElement} */ (document.querySelector(selector)));

/** @type {Record<string, string>} */
let memory = {};
let failedAction = "";
let latestDraw = 0;
let timer = 0;

/** @param {unknown} error */
const reason = (error) => (error instanceof Error ? error.message : String(error));

/** @param {string | false | null} text @param {string} [tone] */
const banner = (text, tone = "bad") => text && h("p", { class: `banner ${tone}` }, text);

/** @type {View["act"]} */
const act = (work) => async (event) => {
  if (event.type === "submit") event.preventDefault();
  try {
    failedAction = "";
    await work(event);
  } catch (error) {
    failedAction = reason(error);
    scrollTo(0, 0);
  }
  await draw();
};

async function draw() {
  const [, asked = "", argument = ""] = location.hash.split("/");
  const name = Object.hasOwn(pages, asked) ? asked : "alerts";
  const [page, mine] = [pages[name], ++latestDraw];
  clearTimeout(timer);
  try {
    /** @type {Status} */
    const status = await api("status");
    const content = await page.draw({ isAdmin: status.role === "admin", argument, memory, act });
    if (mine !== latestDraw) return;
    document.title = `${status.openAlerts ? `(${status.openAlerts}) ` : ""}${page.title} · Doppel`;
    update(nav, Object.entries(pages).map(([each, { title }]) =>
      h("a", { href: `#/${each}`, "aria-current": each === name && "page" }, title, each === "alerts" && status.openAlerts > 0 && [" ", badge(String(status.openAlerts), "bad")])));
    update(banners, [banner(status.demo && "This is a demo: all traffic is simulated.", ""), banner(status.storeFailure), banner(failedAction)]);
    update(main, h("div", { "data-key": location.hash }, content));
  } catch (error) {
    update(banners, banner(reason(error)));
  }
  if (mine === latestDraw) timer = setTimeout(draw, page.everyMs);
}

let drawIsDue = false;
new EventSource("api/v1/events").addEventListener("alert", () => {
  if (drawIsDue) return;
  drawIsDue = true;
  setTimeout(() => { drawIsDue = false; draw(); }, 300);
});
addEventListener("hashchange", () => {
  [memory, failedAction] = [{}, ""];
  draw().then(() => { scrollTo(0, 0); main.focus({ preventScroll: true }); });
});
draw();
