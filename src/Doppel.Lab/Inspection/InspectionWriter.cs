using System.Text.Json;
using System.Text.Json.Nodes;
using Doppel.Formats.Output;
using Doppel.Formats.Sources;
using Doppel.Fusion;
using Doppel.Signals;
using static Doppel.Formats.Output.JsonOutput;

namespace Doppel.Lab.Inspection;

/// <summary>Prints an inspection for a person or for a script.</summary>
internal static class InspectionWriter
{
    private const int AccessPointsShown = 20,
        AdviceShown = 5,
        FilesShown = 8;

    /// <summary>The verdict comes first, and the files last.</summary>
    public static void WriteTable(TextWriter output, Inspection found)
    {
        var warnings = found.Warnings.Select(warning => $"Warning: {warning}");
        output.WriteLine(string.Join('\n', warnings.DefaultIfEmpty("No warnings: the input is fit for use.")));
        if (found.SpanNanos is var (first, last))
        {
            var amount = $"{MessageText.Count(found.Frames, "frame")} of {MessageText.Count(found.Identities, "identity")}";
            var span = $"{MessageText.Duration((last - first) / 1e9)} from {UnixTime.ToDate(first):yyyy-MM-dd HH:mm:ss} UTC";
            var busiest = found.BusiestIdentities.Take(3).Select(each => $"{each.Identity} ({each.Frames:N0})");
            output.WriteLine($"\n{amount}, over {span}.\nBusiest: {MessageText.List(busiest)}");
            string[] header = ["RECEIVER", "ANTENNAS", "FRAMES/S", "RANGE (dBm)", "MISSED", "SHARED", "CLOCK"];
            WriteSection(output, header, found.Receivers.Select(ReceiverRow));
        }
        WriteChannels(output, found.Channels);
        var accessPoints = found.AccessPoints.Take(AccessPointsShown).Select(AccessPointRow);
        WriteSection(output, ["BUSIEST ACCESS POINTS", "FRAMES", "WHAT IT SAYS IT IS"], accessPoints);
        var files = found.Files.GroupBy(file => found.Files.Count > FilesShown ? file.Format : file.Name);
        WriteSection(output, ["FILE", "FORMAT", "READINGS", "SKIPPED"], files.Select(alike => FilesRow([.. alike])));
    }

    public static void WriteJson(TextWriter output, Inspection found)
    {
        static double? Round(double? value, int decimals) => value is { } known ? Math.Round(known, decimals) + 0.0 : null;
        output.WriteLine(
            new JsonObject
            {
                ["files"] = List(found.Files, file => new JsonObject
                {
                    ["name"] = file.Name,
                    ["format"] = file.Format,
                    ["readings"] = file.Readings,
                    ["skipped"] = List(file.Skipped, skip => new JsonObject
                    {
                        ["reason"] = skip.Key.Cause,
                        ["unit"] = skip.Key.Unit,
                        ["count"] = skip.Value.Count,
                    }),
                }),
                ["readings"] = found.Readings,
                ["frames"] = found.Frames,
                ["start"] = found.SpanNanos is { } from ? UnixTime.Iso(UnixTime.ToDate(from.First)) : null,
                ["end"] = found.SpanNanos is { } to ? UnixTime.Iso(UnixTime.ToDate(to.Last)) : null,
                ["identities"] = found.Identities,
                ["busiestIdentities"] = List(found.BusiestIdentities, ToJson),
                ["accessPoints"] = List(found.AccessPoints, ToJson),
                ["receivers"] = List(found.Receivers, receiver => new JsonObject
                {
                    ["name"] = receiver.Name,
                    ["antennas"] = List(receiver.Antennas, antenna => antenna),
                    ["readings"] = receiver.Readings,
                    ["framesPerSecond"] = Round(receiver.FramesPerSecond, 4),
                    ["minDbm"] = receiver.MinDbm,
                    ["maxDbm"] = receiver.MaxDbm,
                    ["missedShare"] = Round(receiver.MissedShare, 4),
                    ["sharedFrames"] = receiver.SharedFrames,
                    ["clockOffsetSeconds"] = Round(receiver.ClockOffsetSeconds, 6),
                    ["clockDriftPpm"] = Round(receiver.ClockDriftPpm, 1),
                }),
                ["channels"] = JsonSerializer.SerializeToNode(found.Channels, JsonSerializerOptions.Web),
                ["warnings"] = List(found.Warnings, warning => warning),
            }.Indented()
        );
    }

    private static void WriteSection(TextWriter output, string[] header, IEnumerable<string[]> rows)
    {
        if (rows.Any())
        {
            output.WriteLine();
            TextTable.Write(output, rows.Prepend(header));
        }
    }

    private static string[] ReceiverRow(ReceiverReport receiver)
    {
        var drift = receiver.ClockDriftPpm is { } ppm ? $", {ppm:+0;-0;0} ppm" : "";
        return
        [
            receiver.Name,
            string.Join(',', receiver.Antennas),
            $"{receiver.FramesPerSecond:0.##}",
            receiver.MinDbm is null ? "" : $"{receiver.MinDbm:0} to {receiver.MaxDbm:0}",
            $"{100 * receiver.MissedShare:0}%",
            $"{receiver.SharedFrames:N0}",
            receiver.ClockOffsetSeconds is { } offset ? $"{1000 * offset:+0;-0;0} ms{drift}" : "unknown",
        ];
    }

    private static string[] AccessPointRow(IdentityReport each) =>
        [each.Identity, $"{each.Frames:N0}", DeviceJson.Of(each.Identity, each.Device)!.InWords()!];

    private static string[] FilesRow(FileReadCounts[] files)
    {
        var name = files.Length == 1 ? files[0].Name : $"{files[0].Name} and {files.Length - 1:N0} more";
        var skipped =
            from file in files
            from skip in file.Skipped
            group skip.Value.Count by skip.Key into counts
            select $"{MessageText.Count(counts.Sum(), counts.Key.Unit)}: {counts.Key.Cause}";
        return [name, files[0].Format, $"{files.Sum(file => file.Readings):N0}", string.Join("; ", skipped)];
    }

    private static void WriteChannels(TextWriter output, IReadOnlyList<CoveredChannel> channels)
    {
        static string[] Row(CoveredChannel each) =>
            [
                each.Channel,
                $"{each.Devices.Length:N0}",
                MessageText.List(each.Receivers.Select(one => $"{one.Receiver} {100 * one.Share:0}%"), 8),
            ];
        WriteSection(output, ["CHANNEL", "DEVICES", "WHO LISTENS, AND FOR WHAT SHARE OF THE TIME"], channels.Select(Row));
        var lacking = channels.Where(each => each.Advice is not null).OrderByDescending(each => each.Devices.Length);
        foreach (var channel in lacking.Take(AdviceShown))
        {
            output.WriteLine(MessageText.Printable(channel.Advice!));
        }
    }

    private static JsonObject ToJson(IdentityReport each) =>
        new()
        {
            ["identity"] = each.Identity,
            ["frames"] = each.Frames,
            ["device"] = JsonNode.Parse(AlertSerializer.Write(DeviceJson.Of(each.Identity, each.Device))),
        };
}
