using System.CommandLine;
using System.Diagnostics;
using Doppel.Cli.Shell;
using Doppel.Formats.Input;
using Doppel.Server;
using Doppel.Server.Ingest;
using Doppel.Signals;

namespace Doppel.Cli.Commands;

internal sealed class SendCommand : DoppelCommand
{
    /// <summary>A longer gap in a recording is cut to this in a replay.</summary>
    private const long LongestGapNanos = 60 * UnixTime.Second;

    private readonly InputArguments input;
    private readonly Option<string[]> to;
    private readonly Option<string> token;
    private readonly Option<bool> pace;
    private readonly Option<int> buffer;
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
            NewOption.Several(
                "--to",
                "URL",
                $"The server, by default {ServerOptions.UsualUrl}; further ones are tried when it fails."
            )
        );
        token = With(NewOption.Text("--token", "TOKEN", "A sensor's token. DOPPEL_TOKEN in the environment is safer."));
        pace = With(NewOption.Flag("--pace", "Replay at the recorded pace."));
        buffer = With(
            NewOption.Number(
                "--buffer",
                "Readings kept while the server is away. A live feed then drops its oldest.",
                500_000,
                100,
                100_000_000
            )
        );
        patience = With(
            NewOption.Number(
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
        var options = new SenderOptions(
            [
                .. (call.GetValue(to) ?? [])
                    .DefaultIfEmpty(ServerOptions.UsualUrl)
                    .Select(url => Addresses.Parse(url, to.Name, AddressParts.Path, "http", "https")),
            ],
            secret is { Length: > 0 } && secret.All(c => c is >= ' ' and <= '~')
                ? secret
                : throw new DoppelException("set DOPPEL_TOKEN to a sensor's token"),
            call.GetValue(buffer),
            TimeSpan.FromSeconds(call.GetValue(patience))
        );
        // Every sensor's pipe would otherwise be the one receiver "stdin".
        InputOptions Named(InputOptions given) =>
            input.Paths(call) is ["-"] ? given with { Receiver = given.Receiver ?? Environment.MachineName } : given;
        Terminal.Out.WriteLine(input.Read(call, reader => Send(reader, options, call.GetValue(pace)), adjust: Named));
        return App.Done;
    }

    private string Send(FrameReader reader, SenderOptions options, bool paced)
    {
        using var log = new Log(Terminal.Error, TimeProvider.System);
        using var sender = new Sender(options, reader.Receivers, log) { IsLive = paced };
        var (clock, latestNanos, due) = (Stopwatch.StartNew(), default(long?), TimeSpan.Zero);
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
                (latestNanos, due) = (
                    step is < 0 and > -LongestGapNanos ? latestNanos : reading.TimeNanos,
                    due + TimeSpan.FromTicks(Math.Clamp(step, 0, LongestGapNanos) / 100)
                );
                if (paced && due - clock.Elapsed is { TotalMilliseconds: > 5 } wait)
                {
                    Thread.Sleep(wait);
                }
                sender.Add(reading);
            },
            () => { }
        );
        sender.AddZeros(reader.Context.TakeZeros());
        sender.Finish();
        reader.RequireRadio();
        return $"Sent {Words.Count(sender.Sent, "reading")}.{(sender.Repeated > 0 ? $" The server already had {sender.Repeated:N0} of them." : "")}{(sender.Dropped > 0 ? $" Dropped {sender.Dropped:N0} while the buffer was full." : "")}";
    }
}
