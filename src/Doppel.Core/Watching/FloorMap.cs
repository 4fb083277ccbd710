using Doppel.Signals;

namespace Doppel.Watching;

/// <summary>A point on the floor, in metres.</summary>
internal readonly record struct Spot(double X, double Y);

/// <summary>Where a sender is. The circle is meant to hold its true place nine times in ten.</summary>
internal readonly record struct Place(double X, double Y, double RadiusMetres);

/// <summary>
/// The receivers' coordinates, and where they put a sender. Levels fall with the logarithm of distance, from an unknown power. That
/// power, the rate of the fall and the scatter of the levels are all averaged out, so a site needs no survey, and a sender whose
/// levels fit no spot well gets a wide circle.
/// </summary>
internal sealed class FloorMap(IReadOnlyDictionary<string, Spot> receivers)
{
    public const double MostMetres = 1e7;

    private const int GridSteps = 48;
    private const double Confidence = 0.9;

    /// <summary>The search reaches this share of the site's size beyond the outermost receivers.</summary>
    private const double Margin = 0.1;

    /// <summary>
    /// Neighbouring receivers are shadowed alike, so each counts for less than a witness of its own. Set on the office's walks, a
    /// little on the safe side, since walking averages out the fading that a still sender keeps.
    /// </summary>
    private const double Independence = 0.85;

    /// <summary>Receivers hang about so far above senders.</summary>
    private const double HeightMetres = 1.5;

    /// <summary>What a mean level usually lies from the curve, a belief worth so many receivers; and what one frame adds to that.</summary>
    private const double ScatterDb = 4,
        ScatterWeight = 4,
        FadingDb = 5;

    /// <summary>From a corridor or a hall full of echoes to many walls.</summary>
    private static readonly (double Exponent, double Chance)[] Falls = [(1.5, 0.7), (2.2, 0.2), (3, 0.1)];

    public static FloorMap None { get; } = new(new Dictionary<string, Spot>());

    public IReadOnlyDictionary<string, Spot> Receivers => receivers;

    /// <summary>An antenna is where its receiver is, unless it has a spot of its own.</summary>
    public Spot? SpotOf(string receiver) =>
        receivers.TryGetValue(receiver, out var spot) || receivers.TryGetValue(ReceiverSet.Split(receiver).Receiver, out spot)
            ? spot
            : null;

    public Alert Locate(Alert alert) =>
        receivers.Count == 0 ? alert : alert.With([.. alert.Heard.Select(sender => sender with { Place = Locate(sender) })]);

    /// <summary>Null unless receivers at two spots have heard it.</summary>
    public Place? Locate(Sender sender)
    {
        Witness[] witnesses =
        [
            .. from level in sender.Levels
            let spot = SpotOf(level.Receiver)
            where spot is not null
            group level by spot.Value into same
            let frames = same.Max(level => level.Frames)
            select new Witness(
                same.Key,
                same.Average(level => level.MeanDbm),
                1 / (1 + (Math.Pow(FadingDb / ScatterDb, 2) / frames))
            ),
        ];
        if (witnesses.Length < 2)
        {
            return null;
        }
        var cells = Grid().Select(spot => (Spot: spot, Log: LogChance(spot, witnesses))).ToArray();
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
        return new Place(Math.Round(x, 1), Math.Round(y, 1), Math.Round(Math.Max(radius, step), 1));
    }

    /// <summary>Student's t, which is what is left of a Gaussian scatter once its size is averaged out.</summary>
    private static double LogChance(Spot spot, Witness[] witnesses)
    {
        var losses = Array.ConvertAll(witnesses, each =>
            10 * Math.Log10(double.Hypot(double.Hypot(each.Spot.X - spot.X, each.Spot.Y - spot.Y), HeightMetres))
        );
        var weight = witnesses.Sum(each => each.Weight);
        var logs = Array.ConvertAll(Falls, fall =>
        {
            var sum = 0.0;
            var squares = 0.0;
            foreach (var (n, witness) in witnesses.Index())
            {
                var powerDbm = witness.MeanDbm + (fall.Exponent * losses[n]);
                sum += witness.Weight * powerDbm;
                squares += witness.Weight * powerDbm * powerDbm;
            }
            var misfit = squares - (sum * sum / weight);
            return Math.Log(fall.Chance)
                - (
                    Independence
                    * (ScatterWeight + witnesses.Length - 1)
                    / 2
                    * Math.Log((ScatterWeight * ScatterDb * ScatterDb) + misfit)
                );
        });
        var most = logs.Max();
        return most + Math.Log(logs.Sum(log => Math.Exp(log - most)));
    }

    private IEnumerable<Spot> Grid()
    {
        var left = receivers.Values.Min(spot => spot.X);
        var bottom = receivers.Values.Min(spot => spot.Y);
        var width = receivers.Values.Max(spot => spot.X) - left;
        var height = receivers.Values.Max(spot => spot.Y) - bottom;
        // Receivers in a row still have a floor on both sides.
        double Along(double start, double size, int step)
        {
            var reach = Math.Max(size * (1 + (2 * Margin)), Math.Max(width, height) / 2);
            return start + (size / 2) + (reach * (((step + 0.5) / GridSteps) - 0.5));
        }
        return from row in Enumerable.Range(0, GridSteps)
               from column in Enumerable.Range(0, GridSteps)
               select new Spot(Along(left, width, column), Along(bottom, height, row));
    }

    private readonly record struct Witness(Spot Spot, double MeanDbm, double Weight);
}
