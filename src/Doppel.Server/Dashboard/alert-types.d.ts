// Generated from the C# records by: DOPPEL_WRITE_TYPES=1 dotnet test -c Release --filter-class '*AlertTypeTests'
interface AlertDetail extends AlertView {
  targetNames: Record<string, string>;
  extractCommand: string;
  description?: string;
  timeline: AlertEvent[];
  pictures: string[];
  pagePictures: string[];
  displayFilters: DisplayFilter[];
}
interface AlertEvent {
  id: number;
  alertId: number;
  time: string;
  event: string;
  actor: string;
  note: string;
}
interface AlertJson {
  identity: string;
  kind: "spoofed" | "displaced" | "impostor" | "flood";
  confidence?: "suspected" | "confirmed";
  incident?: number;
  time: string;
  start: string;
  end: string | null;
  score: number;
  threshold: number;
  reason: string;
  who?: string;
  advice?: string;
  techniques?: ("deauthentication" | "evil_twin" | "channel_switch" | "downgrade" | "replay" | "takeover" | "beacon_flood" | "authentication_flood")[];
  device?: DeviceJson;
  evidence?: EvidenceJson;
}
interface AlertView extends AlertJson {
  id: number;
  state: string;
  stored: string;
  name: string | null;
  witnesses?: ("levels" | "count" | "clock")[];
}
interface DeviceJson {
  role: "access_point" | "client" | null;
  network: string | null;
  randomised: boolean | null;
  maker: string | null;
  looksLike?: string;
}
interface DisplayFilter {
  receiver: string;
  filter: string;
  firstSender: string | null;
  secondSender: string | null;
}
interface EvidenceJson {
  pattern?: "turns" | "burst" | "drip" | "channel" | "twin" | "copies" | "takeover" | null;
  witnesses?: ("levels" | "count" | "clock")[] | null;
  senders?: SenderJson[] | null;
  receivers: ReceiverJson[];
  frames: FrameJson[];
  timeline?: PointJson[] | null;
  scores: ScoreJson[];
  pairs: number[][];
}
interface FrameJson {
  time: string;
  sender: number;
  channel: string | null;
  type?: string | null;
  rateMbps?: number | null;
  subtype?: string | null;
  sequence?: number | null;
  retry?: boolean | null;
  clockMicros?: number | null;
  levelsDbm: (number | null)[];
}
interface IncidentDetail extends IncidentView {
  alerts: AlertView[];
  lastTriage: AlertEvent | null;
  timeline: AlertEvent[];
}
interface IncidentVictim {
  identity: string;
  name: string | null;
  mine: boolean;
  alertCount: number;
  frames: number;
  latestAlert: number;
}
interface IncidentView {
  id: number;
  state: string;
  confidence: "suspected" | "confirmed";
  mine: boolean;
  start: string;
  lastSeen: string;
  end: string | null;
  title: string;
  summary: string;
  place: string | null;
  advice: string;
  alertCount: number;
  victimCount: number;
  frames: number;
  victims: IncidentVictim[];
  soundsLike: string[];
  witnesses: ("levels" | "count" | "clock")[];
  attacker: SenderJson;
}
interface JoinedJson {
  identity: string;
  time: string;
}
interface LevelJson {
  receiver: string;
  meanDbm: number;
  frames: number;
}
interface OfferJson {
  network: string | null;
  channel: number | null;
  security: string | null;
  protection: string | null;
  switchChannel: number | null;
  frames: number;
}
interface PointJson {
  time: string;
  sender: number;
  levelsDbm: (number | null)[];
}
interface ReceiverJson {
  name: string;
  differenceDb: number | null;
  usualDbm?: number | null;
  clockOffsetSeconds?: number | null;
}
interface ScoreJson {
  time: string;
  score: number;
}
interface SenderJson {
  sender: number;
  role: "unknown" | "usual" | "newcomer";
  loudestAt: string | null;
  floor?: string;
  x?: number;
  y?: number;
  radiusMetres?: number;
  frames: number;
  levels: LevelJson[];
  subtypes?: Record<string, number>;
  soundsLike?: string[];
  addresses?: number;
  networks?: string[];
  targets?: Target[];
  joined?: JoinedJson[];
  offers?: OfferJson[];
}
interface Target {
  identity: string;
  frames: number;
}
