using Doppel.Detectors;
using Doppel.Places;
using Doppel.Signals;

namespace Doppel.Sites;

/// <summary>One of a <see cref="AddressFlood"/>'s alerts. It is raised with its first addresses.</summary>
internal sealed class FloodAlert(AlertKind kind, ReceiverSet receivers)
{
    private const int MostNames = 5;

    private readonly List<string> names = [];
    private OpenAlert? open;

    /// <summary>The addresses that were sighted, and those that these stand for.</summary>
    private (int Sighted, double Estimated) addresses,
        shownAddresses;
    private double unseenFrames;
    private long lastNanos;
    private bool isRaised,
        hasNews;

    public string? Identity => open?.Raised.Identity;

    /// <summary>It follows a sender that walks.</summary>
    public LevelProfile? Place => open?.Senders.Second.Profile;

    public void Add(List<NewAddress> added, long timeNanos)
    {
        addresses = (addresses.Sighted + added.Count, addresses.Estimated + added.Sum(address => address.Weight));
        var announced = added.Select(address => address.First.Header.Device?.Network).OfType<string>();
        names.AddRange([.. announced.Except(names).Take(MostNames - names.Count)]);

        List<OwnedFrame> frames = [.. added.SelectMany(each => each.Frames ?? [each.First]).OrderBy(frame => frame.TimeNanos)];
        if (open is not null)
        {
            frames.ForEach(Add);
        }
        else if (added is [var first, ..])
        {
            var device = kind == AlertKind.Impostor ? first.First.Header.Device?.PosingAs(first.ProtectedName) : null;
            open = OpenAlert.OfOneSender(first.Identity, kind, timeNanos, AlertConfidence.Confirmed, device, frames, receivers);
            shownAddresses = addresses;
        }
    }

    public void Add(OwnedFrame frame)
    {
        open?.AddSecond(frame.View());
        lastNanos = frame.TimeNanos;
    }

    public void CountUnseen(OwnedFrame frame, double frames)
    {
        unseenFrames += frames;
        if (unseenFrames >= 1)
        {
            open?.CountUnseen(frame.Header, (long)unseenFrames);
            unseenFrames %= 1;
        }
    }

    /// <summary>The flood has lasted until the frame last added.</summary>
    public void Show()
    {
        open?.Show(lastNanos);
        shownAddresses = addresses;
        hasNews = true;
    }

    public IEnumerable<(AlertUpdate, Alert)> TakeNews(string floodIdentity, bool ends)
    {
        if (open is null)
        {
            yield break;
        }
        if (!isRaised)
        {
            yield return (AlertUpdate.Raised, Describe(open.Current, floodIdentity));
        }
        if (ends)
        {
            yield return (AlertUpdate.Ended, Describe(open.SoFar, floodIdentity));
        }
        else if (hasNews)
        {
            yield return (
                AlertUpdate.Continuing,
                Describe(open.Current.With(end: UnixTime.ToDate(open.LastSuspectNanos)), floodIdentity)
            );
        }
        isRaised = true;
        hasNews = false;
    }

    /// <summary>A flood's offers are as many as its names, so it lists a few names in their place.</summary>
    private Alert Describe(Alert alert, string floodIdentity)
    {
        var sender = alert.Newcomer;
        var flooder = sender with
        {
            Addresses = (int)Math.Clamp(Math.Round(shownAddresses.Estimated), shownAddresses.Sighted, int.MaxValue),
            Networks = [.. names],
            Content = kind == AlertKind.Flood ? sender.Content with { Offers = [] } : sender.Content,
            Trace = sender.Trace with { Flood = floodIdentity },
        };
        return alert.With([alert.SenderLevels[0], flooder]);
    }
}
