interface Status {
  version: string;
  caller: string;
  role: string;
  openAlerts: number;
  model: string;
  demo: boolean;
  storeFailure: string | null;
  hasWatchList: boolean;
}
interface Health {
  state: "ok" | "degraded" | "blind";
  problems: string[];
  receivers: number;
  receiversOk: number;
  devices: { well: number; weakly: number; unjudged: number; unheard: number };
}
interface Listing<T> {
  items: T[];
  next?: number | null;
}
interface AlertEvent {
  time: string;
  event: string;
  actor: string;
  note: string;
}
interface Alert {
  id: number;
  state: string;
  identity: string;
  name: string | null;
  kind: string;
  time: string;
  start: string;
  end: string | null;
  reason: string;
}
interface Sender {
  sender: number;
  role: "usual" | "newcomer" | "unknown";
  loudestAt: string;
  frames: number;
  x?: number;
  y?: number;
  radiusMetres?: number;
}
interface LabelledSender extends Sender {
  label: string;
}
interface DisplayFilter {
  receiver: string;
  filter: string;
  secondSender: string | null;
}
interface AlertDetail extends Alert {
  timeline: AlertEvent[];
  pictures: string[];
  displayFilters: DisplayFilter[];
  evidence: { senders: Sender[] };
}
interface Declared {
  identity: string;
  name: string | null;
  watched: boolean;
  fixed: boolean;
  muted: boolean;
  mutedUntil: string | null;
  sensitivity: string | null;
}
interface Hearing {
  receiver: string;
  share: number;
  usualDbm: number;
  spreadDb: number;
}
interface Identity extends Declared {
  frames: number;
  lastFrame: string | null;
  alerting: boolean;
  unheard: boolean;
  protection: "well" | "weakly" | "none";
  weakness: string;
  heardBy: Hearing[] | null;
}
interface IdentityPage {
  items: Identity[];
  total: number;
  prefixes: Declared[];
}
interface Dismissal {
  id: number;
  alertId: number;
  created: string;
  actor: string;
  loudestAt: string;
}
interface Placement {
  receiver: string;
  x: number;
  y: number;
}
interface SiteMap {
  plan: { stored: string; widthMetres: number; heightMetres: number } | null;
  receivers: Placement[];
}
interface FloorEditor {
  chosen?: string;
  choose(receiver: string, event: Event): void;
  place(wish: { receiver?: string; x: number; y: number }, event: Event): void;
}
interface Receiver {
  name: string;
  health: string;
  detail: string;
  readings: number;
  lastHeard: string | null;
  clockOffsetSeconds: number | null;
  inModel: boolean;
}
interface Survey {
  id: number;
  identity: string;
  frames: number[];
  recording: boolean;
  trainingPercent: number | null;
  modelId: string | null;
  outcome: string;
  framesWanted: number;
  positionsWanted: number;
  canTrain: boolean;
}
interface DetectorFacts {
  caught: number;
  false: number;
  builtInCaught: number;
  builtInFalse: number;
}
interface ModelFacts {
  heldOutPositions: number;
  detector?: DetectorFacts;
  windowAuc: number;
  windowCaught: number;
  pairAccuracy: Record<string, number>;
}
interface ModelEntry {
  id: string;
  name: string;
  created: string | null;
  active: boolean;
  facts: ModelFacts;
}
interface Token {
  id: number;
  name: string;
  role: string;
  created: string;
  revoked: boolean;
  receivers: string[];
}
interface Channel {
  name: string;
  waiting: number;
  lastError: string | null;
}

type Child = Node | string | number | false | null | undefined | Child[];

/** What a page is given each time that it is drawn. */
interface View {
  status: Status;
  health: Health;
  isAdmin: boolean;
  /** What follows the page's name in the address. */
  argument: string;
  /** Kept while the user stays on the page. */
  memory: Record<string, string>;
  /** Makes a handler that does the work, shows any failure, and draws the page again. */
  act(work: (event: Event) => unknown): (event: Event) => void;
}
