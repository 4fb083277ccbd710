// Chooses the page by the address, and draws it again whenever something may have changed.
import { actionsThen, failure, forgetFailure, reason } from "./actions.js";
import { address } from "./address.js";
import { alertPage } from "./alert.js";
import { alertsPage } from "./alerts.js";
import { api } from "./api.js";
import { auditPage } from "./audit.js";
import { devicePage } from "./device.js";
import { devicesPage } from "./devices.js";
import { h, update } from "./dom.js";
import { incidentPage } from "./incident.js";
import { useLabels } from "./labels.js";
import { networksPage } from "./networks.js";
import { overviewPage } from "./overview.js";
import { badge, when } from "./parts.js";
import { receiversPage } from "./receivers.js";
import { settingsPage } from "./settings.js";
import { surveyPage } from "./survey.js";

/** @type {Record<string, { title: string, everyMs: number, under?: string, draw: (view: View) => Promise<Child> }>} */
const pages = {
  overview: { title: "Overview", everyMs: 3000, draw: overviewPage },
  alerts: { title: "Alerts", everyMs: 5000, draw: (view) => (view.argument ? alertPage(view) : alertsPage(view)) },
  incidents: {
    title: "Incident",
    everyMs: 5000,
    under: "alerts",
    draw: (view) => (view.argument ? incidentPage(view) : alertsPage(view)),
  },
  devices: { title: "Devices", everyMs: 3000, draw: (view) => (view.argument ? devicePage(view) : devicesPage(view)) },
  networks: { title: "Networks", everyMs: 3000, draw: networksPage },
  receivers: { title: "Receivers", everyMs: 2000, draw: receiversPage },
  survey: { title: "Survey", everyMs: 700, draw: surveyPage },
  settings: { title: "Settings", everyMs: 2000, draw: settingsPage },
  audit: { title: "Audit trail", everyMs: 5000, under: "settings", draw: auditPage },
};
const healthWords = {
  ok: "Watching",
  degraded: "Degraded: Doppel may miss an attack.",
  blind: "Blind: Doppel is judging nothing, so silence means nothing.",
};
const [nav, caller, lamp, banners, main] = ["nav", "#caller", "#health", "#banners", "main"].map(
  (selector) => /** @type {HTMLElement} */ (document.querySelector(selector)),
);

/** @type {Record<string, string>} */
let memory = {};
/** What is on the page, and when it was drawn. */
let shown = { path: "", time: "" };
let { path: visited } = address();
let hasNavigated = false;
let latestDraw = 0;
let timer = 0;
let drawIsDue = false;

/** @param {string | false | null} text @param {string} [tone] */
const banner = (text, tone = "bad") => text && h("p", { class: `banner ${tone}` }, text);

const act = actionsThen(draw);

/** @param {Health} health */
function healthBanner({ state, problems }) {
  if (state === "ok") return null;
  const causes = problems.map((problem) => h("li", {}, problem));
  return h(
    "div",
    { class: `banner ${state === "blind" ? "bad" : ""}` },
    h("strong", {}, healthWords[state]),
    h("ul", {}, causes),
  );
}

/** @param {string} opened @param {number} openIncidents */
function drawNav(opened, openIncidents) {
  const count = openIncidents > 0 && [" ", badge(String(openIncidents), "bad")];
  const current = pages[opened].under ?? opened;
  const links = Object.entries(pages)
    .filter(([, page]) => !page.under)
    .map(([name, { title }]) =>
      h("a", { href: `#/${name}`, "aria-current": name === current && "page" }, title, name === "alerts" && count),
    );
  update(nav, links);
  document.title = `${openIncidents ? `(${openIncidents}) ` : ""}${pages[opened].title} · Doppel`;
}

/** The page stays, with what is typed in it, but is marked as old. @param {string} name @param {unknown} error */
function drawFailure(name, error) {
  const isKept = shown.path === address().path && shown.time !== "";
  const age = isKept ? ` This page is as it was on ${when(shown.time)}, and may no longer be true.` : "";
  drawNav(name, 0);
  update(lamp, badge("Unknown", "bad"));
  update(banners, [banner(failure), banner(`${reason(error)}${age}`)]);
  main.classList.toggle("old", isKept);
  if (isKept) return;
  shown = { path: "", time: "" };
  update(main, h("h1", {}, "This page cannot be shown"));
}

async function draw() {
  const { path, page: asked, argument, filters } = address();
  const renamed = asked === "identities" ? "devices" : asked;
  const name = Object.hasOwn(pages, renamed) ? renamed : "overview";
  const mine = ++latestDraw;
  clearTimeout(timer);
  try {
    /** @type {[Status, Health]} */
    const [status, health] = await Promise.all([api("status"), api("health")]);
    useLabels(status);
    const view = {
      status,
      health,
      isAdmin: status.role === "admin",
      canTriage: ["admin", "operator"].includes(status.role),
      filters,
      argument: decodeURIComponent(argument),
      memory,
      act,
    };
    const content = await pages[name].draw(view);
    if (mine !== latestDraw) return;
    drawNav(name, status.openIncidents);
    update(
      lamp,
      health.state === "ok"
        ? badge(healthWords.ok, "good")
        : badge(health.state, health.state === "blind" ? "bad" : "warn"),
    );
    update(banners, [
      banner(failure),
      healthBanner(health),
      banner(status.demo && "This is a demo: all traffic is simulated.", "plain"),
    ]);
    update(caller, `${status.caller} (${status.role})`);
    update(main, h("div", { "data-key": path }, content), !hasNavigated);
    main.classList.remove("old");
    shown = { path, time: new Date().toISOString() };
    hasNavigated = false;
  } catch (error) {
    if (mine !== latestDraw) return;
    drawFailure(name, error);
  }
  timer = setTimeout(draw, pages[name].everyMs);
}

new EventSource("api/v1/events").addEventListener("alert", () => {
  if (drawIsDue) return;
  drawIsDue = true;
  setTimeout(() => {
    drawIsDue = false;
    draw();
  }, 300);
});
addEventListener("hashchange", async () => {
  const isAnotherPage = address().path !== visited;
  visited = address().path;
  hasNavigated = true;
  memory = isAnotherPage ? {} : memory;
  forgetFailure();
  await draw();
  if (!isAnotherPage) return;
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
draw();
