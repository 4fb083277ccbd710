using System.Globalization;
using Doppel.Signals;

namespace Doppel.Alerts;

/// <summary>A point on a floor, in metres. A site's only floor needs no name.</summary>
internal readonly record struct FloorPoint(double X, double Y, string Floor = "");

/// <summary>Where a sender is. The circle is meant to hold its true place nine times in ten.</summary>
internal readonly record struct LocationEstimate(double X, double Y, double RadiusMetres);

/// <summary>
/// The receivers' coordinates, and where they put a sender. Levels fall with the logarithm of distance, from an unknown power.
/// That power, the path-loss exponent and the scatter of the levels are all marginalised, so a site needs no survey, and a sender
/// whose levels fit no spot well gets a wide circle. All floors have one origin and one pair of axes.
/// </summary>
internal sealed class FloorMap(IReadOnlyDictionary<string, FloorPoint> receivers)
{
    public const double MostMetres = 1e7;

    private const int GridSteps = 48;
    private const double Confidence = 0.9;

    /// <summary>The search reaches this share of the site's size beyond the outermost receivers.</summary>
    private const double Margin = 0.1;

    /// <summary>
    /// Neighbouring receivers are shadowed alike, so each counts for less than an independent measurement. Set on the office's
    /// walks, a little on the safe side, since walking averages out the fading that a still sender keeps.
    /// </summary>
    private const double Independence = 0.85;

    /// <summary>The assumed height of receivers above senders.</summary>
    private const double HeightMetres = 1.5;

    /// <summary>
    /// A mean level's usual distance from the path-loss curve, that prior's weight in receivers, and one frame's fading.
    /// </summary>
    private const double ScatterDb = 4,
        ScatterWeight = 4,
        FadingDb = 5;

    /// <summary>Path-loss exponents and their prior probabilities, from a corridor to many walls.</summary>
    private static readonly (double Exponent, double Chance)[] PathLossPriors = [(1.5, 0.7), (2.2, 0.2), (3, 0.1)];

    /// <summary>What a floor between a sender and a receiver may take off the level. Each is as likely.</summary>
    private static readonly double[] FloorLossesDb = [10, 15, 22];

    public static FloorMap None { get; } = new(new Dictionary<string, FloorPoint>());

    public IReadOnlyDictionary<string, FloorPoint> Receivers => receivers;

    /// <summary>From the lowest up, as far as their names tell: numbers by their value, and other names before those.</summary>
    public string[] Floors =>
        field ??= [
            .. receivers
                .Values.Select(spot => spot.Floor)
                .Distinct()
                .OrderBy(floor => int.TryParse(floor, CultureInfo.InvariantCulture, out var number) ? number : 0)
                .ThenBy(floor => floor, StringComparer.Ordinal),
        ];

    /// <summary>A receiver may have a label without a place.</summary>
    public ReceiverLabels Labels { get; init; } = ReceiverLabels.None;

    private (double Exponent, double FloorDb, double Chance)[] Priors =>
        field ??= [
            .. from prior in PathLossPriors
            from db in Floors.Length > 1 ? FloorLossesDb : [0]
            select (prior.Exponent, db, prior.Chance),
        ];

    /// <summary>An antenna is where its receiver is, unless it has a spot of its own.</summary>
    public FloorPoint? SpotOf(string receiver) =>
        receivers.TryGetValue(receiver, out var spot) || receivers.TryGetValue(ReceiverSet.Split(receiver).Receiver, out spot)
            ? spot
            : null;

    /// <summary>The alert as people are shown it: its senders have their places, and their receivers' labels.</summary>
    public Alert Locate(Alert alert) => this == None ? alert : alert.With([.. alert.SenderLevels.Select(Placed)]);

    /// <summary>With the labels alone, which is far quicker.</summary>
    public Alert Labelled(Alert alert) => alert.With([.. alert.SenderLevels.Select(sender => sender with { Labels = Labels })]);

    /// <summary>It has a floor once a receiver on the map has heard it, and a place once receivers at two spots have.</summary>
    public SenderSummary Placed(SenderSummary sender)
    {
        var levels = PlacedLevels(sender);
        if (levels.Length < 2)
        {
            return sender with { Place = null, Floor = NameOf(levels.FirstOrDefault().Spot.Floor), Labels = Labels };
        }

        var cells = Floors.SelectMany(Grid).Select(spot => (Spot: spot, Log: LogLikelihood(spot, levels))).ToArray();
        var best = cells.Max(cell => cell.Log);
        var chances = Array.ConvertAll(cells, cell => (cell.Spot, Chance: Math.Exp(cell.Log - best)));
        var floor = chances.GroupBy(cell => cell.Spot.Floor).MaxBy(same => same.Sum(cell => cell.Chance))!;
        return sender with { Place = CircleOf([.. floor]), Floor = NameOf(floor.Key), Labels = Labels };
    }

    public LocationEstimate? Locate(SenderSummary sender) => Placed(sender).Place;

    private static string? NameOf(string? floor) => string.IsNullOrEmpty(floor) ? null : floor;

    private PlacedLevel[] PlacedLevels(SenderSummary sender) =>
        [
            .. from level in sender.Levels
            let spot = SpotOf(level.Receiver)
            where spot is not null
            group level by spot.Value into same
            let frames = same.Max(level => level.Frames)
            select new PlacedLevel(
                same.Key,
                same.Average(level => level.MeanDbm),
                1 / (1 + (Math.Pow(FadingDb / ScatterDb, 2) / frames))
            ),
        ];

    private static LocationEstimate CircleOf((FloorPoint Spot, double Chance)[] chances)
    {
        var total = chances.Sum(cell => cell.Chance);
        var x = chances.Sum(cell => cell.Chance * cell.Spot.X) / total;
        var y = chances.Sum(cell => cell.Chance * cell.Spot.Y) / total;
        var inside = 0.0;
        var radius = chances
            .Select(cell => (Metres: double.Hypot(cell.Spot.X - x, cell.Spot.Y - y), cell.Chance))
            .OrderBy(cell => cell.Metres)
            .First(cell => (inside += cell.Chance) >= Confidence * total)
            .Metres;
        // No place is known more finely than the grid.
        var step = double.Hypot(chances[1].Spot.X - chances[0].Spot.X, chances[1].Spot.Y - chances[0].Spot.Y);
        return new LocationEstimate(Math.Round(x, 1), Math.Round(y, 1), Math.Round(Math.Max(radius, step), 1));
    }

    /// <summary>Student's t: a Gaussian scatter with its variance marginalised.</summary>
    private double LogLikelihood(FloorPoint spot, PlacedLevel[] levels)
    {
        var losses = Array.ConvertAll(levels, each =>
            10 * Math.Log10(double.Hypot(double.Hypot(each.Spot.X - spot.X, each.Spot.Y - spot.Y), HeightMetres))
        );
        var weight = levels.Sum(each => each.Weight);
        var floorsBetween = Array.ConvertAll(levels, each =>
            Math.Abs(Array.IndexOf(Floors, each.Spot.Floor) - Array.IndexOf(Floors, spot.Floor))
        );
        var logs = Array.ConvertAll(Priors, prior =>
        {
            var sum = 0.0;
            var squares = 0.0;
            foreach (var (n, placed) in levels.Index())
            {
                var powerDbm = placed.MeanDbm + (prior.Exponent * losses[n]) + (prior.FloorDb * floorsBetween[n]);
                sum += placed.Weight * powerDbm;
                squares += placed.Weight * powerDbm * powerDbm;
            }
            var residualSquares = squares - (sum * sum / weight);
            return Math.Log(prior.Chance)
                - (
                    Independence
                    * (ScatterWeight + levels.Length - 1)
                    / 2
                    * Math.Log((ScatterWeight * ScatterDb * ScatterDb) + residualSquares)
                );
        });
        var most = logs.Max();
        return most + Math.Log(logs.Sum(log => Math.Exp(log - most)));
    }

    private IEnumerable<FloorPoint> Grid(string floor)
    {
        var left = receivers.Values.Min(spot => spot.X);
        var bottom = receivers.Values.Min(spot => spot.Y);
        var width = receivers.Values.Max(spot => spot.X) - left;
        var height = receivers.Values.Max(spot => spot.Y) - bottom;
        // If the receivers are in a line, the grid still extends to both sides of it.
        double Along(double start, double size, int step)
        {
            var reach = Math.Max(size * (1 + (2 * Margin)), Math.Max(width, height) / 2);
            return start + (size / 2) + (reach * (((step + 0.5) / GridSteps) - 0.5));
        }
        return from row in Enumerable.Range(0, GridSteps)
               from column in Enumerable.Range(0, GridSteps)
               select new FloorPoint(Along(left, width, column), Along(bottom, height, row), floor);
    }

    private readonly record struct PlacedLevel(FloorPoint Spot, double MeanDbm, double Weight);
}
