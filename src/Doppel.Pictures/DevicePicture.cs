using Doppel.Tracking;

namespace Doppel.Pictures;

/// <summary>An identity's recent levels at the receivers that hear it best.</summary>
internal static class DevicePicture
{
    private const int ReceiversShown = 4,
        LongestName = 16;

    public static Markup Draw(IEnumerable<ReceiverLevelSummary> heardBy)
    {
        var shown = heardBy.Where(each => each.Recent.Length > 0).Take(ReceiversShown).ToArray();
        var levels = shown.SelectMany(each => each.Recent).ToArray();
        var latest = levels.Select(level => level.Time).DefaultIfEmpty().Max();
        (double X, double Y) Point(RecentLevel level) => ((level.Time - latest).TotalSeconds, level.Dbm);
        var time = Axis.Around("seconds from its last frame", levels.Select(level => Point(level).X));
        var chart = new Chart("Recent levels", time, Axis.Around("dBm", levels.Select(level => Point(level).Y), 2), 330, 270);
        foreach (var (n, each) in shown.Index())
        {
            var name = each.Receiver.Length > LongestName ? $"…{each.Receiver[^LongestName..]}" : each.Receiver;
            chart.Line(name, Chart.Colours[n], each.Recent.Select(Point));
        }
        return chart.Draw();
    }
}
