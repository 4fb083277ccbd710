using Doppel.Formats.Captures;
using Doppel.Formats.Input;
using Doppel.Signals;

namespace Doppel.Formats.Output;

/// <summary>Writes all the packets or rows of alerts' attacks, each with its sender: as a table, or as one pcapng.</summary>
internal sealed class AttackFramesWriter
{
    /// <summary>Packets are put in the order of their corrected times among so many.</summary>
    private const int MostReordered = 1 << 16;

    private readonly Dictionary<RecordPlace, (int Number, Alert Alert, ListedRecord Listed)> records = [];
    private readonly List<string> files;

    /// <param name="alerts">Ended alerts, with their incidents.</param>
    /// <param name="files">The input's <see cref="Sources.InputContext.RecordFiles"/>.</param>
    public AttackFramesWriter(IEnumerable<Alert> alerts, List<string> files)
    {
        this.files = files;
        // Where an identity has two alerts at once, that of two senders says more.
        foreach (var (index, alert) in alerts.OrderBy(alert => alert.Time).Index().OrderBy(each => each.Item.Kind))
        {
            foreach (var listed in alert.Records)
            {
                records.TryAdd(listed.Record.Place, (index + 1, alert, listed));
            }
        }
    }

    public int Count => records.Count;

    /// <summary>The command that writes an alert's frames from the captures in which it lies.</summary>
    public static string CommandFor(Alert alert)
    {
        var identity = ShellWord(alert.Identity);
        var declared = alert.Kind switch
        {
            AlertKind.Displaced => $" --fixed={identity}",
            AlertKind.Impostor => $" --network={ShellWord(alert.Device?.Network ?? "NAME")} --fixed=YOUR_ACCESS_POINTS",
            AlertKind.Flood => "",
            _ => $" --watch={identity}",
        };
        return $"doppel detect CAPTURES{declared} --frames frames.csv --pcapng frames.pcapng";
    }

    public void WriteTable(TextWriter output)
    {
        var csv = new CsvWriter(output);
        csv.Row("file", "packet", "time", "identity", "incident", "sender");
        foreach (
            var (place, (_, alert, listed)) in records.OrderBy(each =>
                (each.Value.Listed.Record.TimeNanos, files[each.Key.File], each.Key.Number)
            )
        )
        {
            csv.Text(files[place.File]).Text($"{place.Number}").Time(listed.Record.TimeNanos);
            csv.Text(alert.Identity).Text($"{alert.Incident}").Number(listed.Sender).EndRow();
        }
    }

    /// <summary>Reads the input again for the packets, and returns how many it held.</summary>
    public int WriteCapture(InputSet input, Stream output)
    {
        var writer = new PcapNgWriter(output);
        var waiting = new PriorityQueue<(SniffedPacket Packet, string Comment), (long TimeNanos, int Order)>();
        var found = new HashSet<RecordPlace>();
        void WriteAllBut(int kept)
        {
            while (waiting.Count > kept && waiting.TryDequeue(out var next, out var when))
            {
                writer.Add(next.Packet, Math.Max(0, when.TimeNanos), next.Comment);
            }
        }
        input.Context.RecordFiles = files;
        input.Context.PacketTap = (place, stampNanos, receiver, linkType, data) =>
        {
            lock (found)
            {
                if (records.TryGetValue(place, out var wanted) && found.Add(place))
                {
                    var comment = CommentOn(wanted.Number, wanted.Alert, wanted.Listed.Sender, stampNanos);
                    waiting.Enqueue(
                        (new SniffedPacket(receiver, linkType, data.ToArray()), comment),
                        (wanted.Listed.Record.TimeNanos, found.Count)
                    );
                    WriteAllBut(MostReordered);
                }
            }
        };
        if (Count > 0)
        {
            input.Read((in _) => { }, () => { });
        }
        WriteAllBut(0);
        return found.Count;
    }

    /// <summary>Text off the air, quoted so that a POSIX shell reads it as one word.</summary>
    private static string ShellWord(string text) =>
        $"'{MessageText.Printable(text).Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static string CommentOn(int number, Alert alert, int sender, long stampNanos)
    {
        var summary = alert.SenderLevels[sender - 1];
        var role = summary.Role == SenderRole.Unknown ? "role unknown" : AlertText.Label(alert, summary);
        var stamp = UnixTime.Iso(UnixTime.ToDate(stampNanos));
        return $"alert {number}, {alert.Kind.Name()}: sender {sender} ({role}); stamped {stamp} by its receiver";
    }
}
