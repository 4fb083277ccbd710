using Doppel.Signals;

namespace Doppel.Alerts;

/// <summary>A point on the floor, in metres.</summary>
internal readonly record struct FloorPoint(double X, double Y);

/// <summary>Where a sender is. The circle is meant to hold its true place nine times in ten.</summary>
internal readonly record struct LocationEstimate(double X, double Y, double RadiusMetres);

/// <summary>
/// The receivers' coordinates, and where they put a sender. Levels fall with the logarithm of distance, from an unknown power.
/// That power, the path-loss exponent and the scatter of the levels are all marginalised, so a site needs no survey, and a sender
/// whose levels fit no spot well gets a wide circle.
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

    public static FloorMap None { get; } = new(new Dictionary<string, FloorPoint>());

    public IReadOnlyDictionary<string, FloorPoint> Receivers => receivers;

    /// <summary>A receiver may have a label without a place.</summary>
    public ReceiverLabels Labels { get; init; } = ReceiverLabels.None;

    /// <summary>An antenna is where its receiver is, unless it has a spot of its own.</summary>
    public FloorPoint? SpotOf(string receiver) =>
        receivers.TryGetValue(receiver, out var spot) || receivers.TryGetValue(ReceiverSet.Split(receiver).Receiver, out spot)
            ? spot
            : null;

    /// <summary>The alert as people are shown it: its senders have their places, and their receivers' labels.</summary>
    public Alert Locate(Alert alert) => this == None ? alert : alert.With([.. alert.SenderLevels.Select(Placed)]);

    /// <summary>With the labels alone, which is far quicker.</summary>
    public Alert Labelled(Alert alert) => alert.With([.. alert.SenderLevels.Select(sender => sender with { Labels = Labels })]);

    public SenderSummary Placed(SenderSummary sender) => sender with { Place = Locate(sender), Labels = Labels };

    /// <summary>Null unless receivers at two spots have heard it.</summary>
    public LocationEstimate? Locate(SenderSummary sender)
    {
        PlacedLevel[] levels =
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
        if (levels.Length < 2)
        {
            return null;
        }
        var cells = Grid().Select(spot => (Spot: spot, Log: LogLikelihood(spot, levels))).ToArray();
        var best = cells.Max(cell => cell.Log);
        var chances = Array.ConvertAll(cells, cell => (cell.Spot, Chance: Math.Exp(cell.Log - best)));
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
        var step = double.Hypot(cells[1].Spot.X - cells[0].Spot.X, cells[1].Spot.Y - cells[0].Spot.Y);
        return new LocationEstimate(Math.Round(x, 1), Math.Round(y, 1), Math.Round(Math.Max(radius, step), 1));
    }

    /// <summary>Student's t: a Gaussian scatter with its variance marginalised.</summary>
    private static double LogLikelihood(FloorPoint spot, PlacedLevel[] levels)
    {
        var losses = Array.ConvertAll(levels, each =>
            10 * Math.Log10(double.Hypot(double.Hypot(each.Spot.X - spot.X, each.Spot.Y - spot.Y), HeightMetres))
        );
        var weight = levels.Sum(each => each.Weight);
        var logs = Array.ConvertAll(PathLossPriors, prior =>
        {
            var sum = 0.0;
            var squares = 0.0;
            foreach (var (n, placed) in levels.Index())
            {
                var powerDbm = placed.MeanDbm + (prior.Exponent * losses[n]);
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

    private IEnumerable<FloorPoint> Grid()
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
               select new FloorPoint(Along(left, width, column), Along(bottom, height, row));
    }

    private readonly record struct PlacedLevel(FloorPoint Spot, double MeanDbm, double Weight);
}
