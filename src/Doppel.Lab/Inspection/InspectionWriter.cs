using System.Text.Json;
using System.Text.Json.Nodes;
using Doppel.Formats.Output;
using Doppel.Fusion;
using Doppel.Signals;
using static Doppel.Formats.Output.JsonOutput;

namespace Doppel.Lab.Inspection;

/// <summary>Prints an inspection for a person or for a script.</summary>
internal static class InspectionWriter
{
    private const int AccessPointsShown = 20,
        AdviceShown = 5;

    public static void WriteTable(TextWriter output, Inspection found)
    {
        TextTable.Write(
            output,
            found
                .Files.Select(file =>
                    new[]
                    {
                        file.Name,
                        file.Format,
                        $"{file.Readings:N0}",
                        string.Join(
                            "; ",
                            file.Skipped.Select(skip => $"{MessageText.Count(skip.Value.Count, skip.Key.Unit)}: {skip.Key.Cause}")
                        ),
                    }
                )
                .Prepend(["FILE", "FORMAT", "READINGS", "SKIPPED"])
        );
        if (found.SpanNanos is var (first, last))
        {
            output.WriteLine(
                $"\n{MessageText.Count(found.Frames, "frame")} of {MessageText.Count(found.Identities, "identity")}, over {MessageText.Duration((last - first) / 1e9)} from {UnixTime.ToDate(first):yyyy-MM-dd HH:mm:ss} UTC."
            );
            output.WriteLine(
                $"Busiest: {MessageText.List(found.BusiestIdentities.Take(3).Select(each => $"{each.Identity} ({each.Frames:N0})"))}\n"
            );
            TextTable.Write(
                output,
                found
                    .Receivers.Select(receiver =>
                        new[]
                        {
                            receiver.Name,
                            string.Join(',', receiver.Antennas),
                            $"{receiver.FramesPerSecond:0.##}",
                            receiver.MinDbm is null ? "" : $"{receiver.MinDbm:0} to {receiver.MaxDbm:0}",
                            $"{100 * receiver.MissedShare:0}%",
                            $"{receiver.SharedFrames:N0}",
                            receiver.ClockOffsetSeconds is { } offset
                                ? $"{1000 * offset:+0;-0;0} ms{(receiver.ClockDriftPpm is { } drift ? $", {drift:+0;-0;0} ppm" : "")}"
                                : "unknown",
                        }
                    )
                    .Prepend(["RECEIVER", "ANTENNAS", "FRAMES/S", "RANGE (dBm)", "MISSED", "SHARED", "CLOCK"])
            );
        }
        if (found.AccessPoints.Count > 0)
        {
            var rows = found
                .AccessPoints.Take(AccessPointsShown)
                .Select(each =>
                    new[] { each.Identity, $"{each.Frames:N0}", DeviceJson.Of(each.Identity, each.Device)!.InWords()! }
                );
            output.WriteLine();
            TextTable.Write(output, rows.Prepend(["BUSIEST ACCESS POINTS", "FRAMES", "WHAT IT SAYS IT IS"]));
        }
        if (found.Channels.Count > 0)
        {
            WriteChannels(output, found.Channels);
        }
        output.WriteLine(
            found.Warnings.Count == 0
                ? "\nNo warnings: the input is fit for use."
                : "\n" + string.Join('\n', found.Warnings.Select(warning => $"Warning: {warning}"))
        );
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

    private static void WriteChannels(TextWriter output, IReadOnlyList<CoveredChannel> channels)
    {
        static string[] Row(CoveredChannel each) =>
            [
                each.Channel,
                $"{each.Devices.Length:N0}",
                MessageText.List(each.Receivers.Select(one => $"{one.Receiver} {100 * one.Share:0}%"), 8),
            ];
        output.WriteLine();
        TextTable.Write(
            output,
            channels.Select(Row).Prepend(["CHANNEL", "DEVICES", "WHO LISTENS, AND FOR WHAT SHARE OF THE TIME"])
        );
        foreach (
            var channel in channels
                .Where(each => each.Advice is not null)
                .OrderByDescending(each => each.Devices.Length)
                .Take(AdviceShown)
        )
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
