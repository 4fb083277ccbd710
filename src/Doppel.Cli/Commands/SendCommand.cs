using System.CommandLine;
using Doppel.Cli.Sending;
using Doppel.Cli.Shell;
using Doppel.Detectors;
using Doppel.Formats.Input;
using Doppel.Formats.Sources;
using Doppel.Server;
using Doppel.Signals;

namespace Doppel.Cli.Commands;

internal sealed class SendCommand : DoppelCommand
{
    /// <summary>A longer gap in a recording is cut to this in a replay.</summary>
    private const long LongestGapNanos = 60 * UnixTime.Second;

    private const int UsualBuffer = 500_000,
        LeastBuffer = 100,
        MostBuffer = 100_000_000;

    private readonly InputArguments input;
    private readonly Option<string[]> to;
    private readonly Option<string> token;
    private readonly Option<bool> pace;
    private readonly Option<string> buffer;
    private readonly Option<int> megabytes;
    private readonly Option<string[]> watched,
        networks;
    private readonly Option<double> patience;

    public SendCommand(Terminal terminal)
        : base(
            "send",
            "Forward a file, or a piped live capture, to a server.",
            "tcpdump -i wlan0mon -U -w - | doppel send - --receiver hall --to http://127.0.0.1:5870",
            terminal
        )
    {
        to = With(
            OptionFactory.Several(
                "--to",
                "URL",
                $"The server, by default {ServerOptions.UsualUrl}; further ones are tried when it fails."
            )
        );
        token = With(OptionFactory.Text("--token", "TOKEN", "A sensor's token. DOPPEL_TOKEN in the environment is safer."));
        pace = With(OptionFactory.Flag("--pace", "Replay at the recorded pace."));
        watched = With(WatchArguments.Watch());
        networks = With(
            OptionFactory.Several(
                "--network",
                "NAME",
                "With --watch, also send the frames of others that use this network's name."
            )
        );
        buffer = With(
            OptionFactory.Text(
                "--buffer",
                "N|FOLDER",
                $"Where readings wait while the server is away: so many in memory, by default {UsualBuffer}, or in a folder."
            )
        );
        megabytes = With(
            OptionFactory.Number(
                "--buffer-megabytes",
                "The most that the folder holds. Then its oldest readings are dropped.",
                1000,
                1,
                1_000_000
            )
        );
        With(ConfigFile.Option());
        patience = With(
            OptionFactory.Number(
                "--give-up",
                "Seconds for which a batch from a file is tried. A live feed never gives up.",
                60.0,
                0,
                1e7
            )
        );
        input = new InputArguments(this, terminal);
    }

    protected override int Run(ParseResult call)
    {
        var secret = call.GetValue(token)
            ?? ServerArguments.Secret("DOPPEL_TOKEN")
            ?? ServerArguments.Secret("DOPPEL_ADMIN_TOKEN");
        var (inMemory, folder) = Buffer(call.GetValue(buffer));
        using var spool = folder is null ? null : new Spool(folder, (long)call.GetValue(megabytes) << 20);
        var declared = new DeclaredIdentities(
            new WatchOptions
            {
                Watched = WatchArguments.Watched(call, watched).Patterns,
                Networks = WatchArguments.Networks(call, networks),
            }
        );
        var options = new ForwarderOptions(
            [
                .. (call.GetValue(to) ?? [])
                    .DefaultIfEmpty(ServerOptions.UsualUrl)
                    .Select(url => Addresses.Parse(url, to.Name, AddressParts.Path, "http", "https")),
            ],
            secret is { Length: > 0 } && secret.All(c => c is >= ' ' and <= '~')
                ? secret
                : throw new DoppelException("set DOPPEL_TOKEN to a sensor's token"),
            inMemory,
            TimeSpan.FromSeconds(call.GetValue(patience))
        )
        {
            Spool = spool,
        };
        // Every sensor's pipe would otherwise be the one receiver "stdin".
        InputOptions Named(InputOptions given) =>
            input.Paths(call) is ["-"] ? given with { Receiver = given.Receiver ?? Environment.MachineName } : given;
        Terminal.Out.WriteLine(input.Read(call, reader => Send(reader, options, declared, call.GetValue(pace)), adjust: Named));
        return App.Done;
    }

    private static (int InMemory, string? Folder) Buffer(string? given)
    {
        if (!double.TryParse(given, out var count))
        {
            return (UsualBuffer, given);
        }
        return count is >= LeastBuffer and <= MostBuffer && double.IsInteger(count)
            ? ((int)count, null)
            : throw new DoppelException(
                $"--buffer takes a folder, or a whole number from {LeastBuffer} to {MostBuffer}, not {MessageText.Quote(given)}"
            );
    }

    private string Send(FrameReader reader, ForwarderOptions options, DeclaredIdentities declared, bool paced)
    {
        using var log = new LineLoggerProvider(Terminal.Error, options.Time);
        using var sender = new Forwarder(options, reader.Receivers, log.CreateLogger(nameof(Doppel))) { IsLive = paced };
        var started = options.Time.GetTimestamp();
        var due = TimeSpan.Zero;
        var unlisted = 0L;
        long? latestNanos = null;
        reader.Context.KeepsFramesWithoutLevel = true;
        reader.Context.LiveTick = () =>
        {
            sender.IsLive = true;
            sender.AddZeros(reader.Context.TakeZeros());
            sender.ThrowIfFailed();
        };
        reader.Input.Read(
            (in reading) =>
            {
                // Readings that are slightly out of order take no time; a jump back starts a new recording.
                var step = reading.TimeNanos - (latestNanos ?? reading.TimeNanos);
                latestNanos = step is < 0 and > -LongestGapNanos ? latestNanos : reading.TimeNanos;
                due += TimeSpan.FromTicks(Math.Clamp(step, 0, LongestGapNanos) / 100);
                if (paced && due - options.Time.GetElapsedTime(started) is { TotalMilliseconds: > 5 } wait)
                {
                    Task.Delay(wait, options.Time).Wait();
                }
                if (declared.Admits(reading.Identity) || declared.IsImpostor(reading.Identity, reading.Device?.Network))
                {
                    // A stranger's address stays on the sensor, also where a frame was sent to it.
                    var isToStranger =
                        reading.Content?.Target is { } target and not FrameContent.Broadcast && !declared.Admits(target);
                    sender.Add(isToStranger ? reading with { Content = reading.Content! with { Target = null } } : reading);
                }
                else if (reading.HasLevel)
                {
                    unlisted++;
                }
            },
            () => { }
        );
        sender.AddZeros(reader.Context.TakeZeros());
        sender.Finish();
        if (latestNanos is null)
        {
            reader.RequireRadio();
        }
        if (unlisted > 0)
        {
            reader.Context.Log.Notice(
                $"left out {MessageText.Count(unlisted, "reading")} of identities that are not on the list to watch"
            );
        }
        var repeated = sender.Repeated > 0 ? $" The server already had {sender.Repeated:N0} of them." : "";
        var dropped = sender.Dropped > 0 ? $" Dropped {sender.Dropped:N0} while the buffer was full." : "";
        return $"Sent {MessageText.Count(sender.Sent, "reading")}.{repeated}{dropped}";
    }
}
