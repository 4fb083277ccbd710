using Doppel.Formats.Text;
using Doppel.Signals;

namespace Doppel.Formats.Tables;

/// <summary>Which column of a table holds what.</summary>
internal sealed class TableLayout
{
    private readonly int[] columns = [.. Enum.GetValues<Role>().Select(_ => -1)];
    private readonly int[] ownChannelColumns;
    private readonly List<int> receiverColumns = [],
        textColumns = [];

    /// <param name="names">The columns' names.</param>
    /// <param name="sample">The first few rows, which show whether a column holds levels.</param>
    public TableLayout(string[] names, IReadOnlyList<string[]> sample)
    {
        Names = names;
        IEnumerable<string> Cells(int column) =>
            sample.Where(row => column < row.Length && row[column].Length > 0).Select(row => row[column]);
        bool HoldsLevels(int column) =>
            Cells(column).Any(cell => cell.AsSpan().ContainsAnyInRange('0', '9'))
            && Cells(column).All(cell => Numbers.TryLevel(cell, out var level) && !(level > -20));

        // A receiver may be called "gateway" or "tag": or "pos": under any name but a time's or a level's, levels decide.
        var roles = names
            .Select(ColumnNames.Find)
            .Select(
                (found, column) =>
                    found is { Role: not (Role.Rssi or Role.Time or Role.Ignored) } && HoldsLevels(column) ? null : found
            )
            .ToArray();
        ownChannelColumns = [.. names.Select(name => Array.IndexOf(names, ColumnNames.OwnChannelPrefix + name))];
        foreach (var column in ownChannelColumns.Where(column => column >= 0))
        {
            roles[column] = (Role.Ignored, 0);
        }
        foreach (
            var claims in roles
                .Index()
                .Where(each => each.Item is { Role: not Role.Ignored })
                .GroupBy(each => each.Item!.Value.Role)
        )
        {
            var best = claims.Where(claim => claim.Item!.Value.Rank == claims.Min(other => other.Item!.Value.Rank)).ToArray();
            // A column that loses its role to another is still a receiver if it may hold levels.
            foreach (var (loser, _) in claims.Except(best).Where(claim => claims.Key != Role.Rssi))
            {
                roles[loser] = HoldsLevels(loser) || !Cells(loser).Any() ? null : roles[loser];
            }
            columns[(int)claims.Key] = best.Length == 1 ? best[0].Index : throw Twice(names[best[0].Index]);
        }
        if (this[Role.Time] < 0)
        {
            columns[(int)Role.Time] = this[Role.Date];
            columns[(int)Role.Date] = -1;
        }
        Require(Role.Time);
        Require(Role.Identity);
        if (this[Role.Rssi] >= 0)
        {
            // Without a receiver column, a further column of levels means that this may be a frames table after all.
            var other = Enumerable
                .Range(0, names.Length)
                .FirstOrDefault(column => roles[column] is null && HoldsLevels(column) && !names[column].Contains('.'), -1);
            if (this[Role.Receiver] < 0 && other >= 0 && !names[other].Contains("noise", StringComparison.OrdinalIgnoreCase))
            {
                throw new InvalidDataException(
                    $"both {Words.Quote(names[this[Role.Rssi]])} and {Words.Quote(names[other])} hold levels, and no column names the receiver; say which is which with --columns"
                );
            }
            return;
        }
        if (this[Role.Receiver] >= 0 && !HoldsLevels(this[Role.Receiver]) && Cells(this[Role.Receiver]).Any())
        {
            Require(Role.Rssi);
        }
        foreach (
            var column in Enumerable.Range(0, names.Length).Where(column => roles[column] is null or { Role: Role.Receiver })
        )
        {
            var holdsText =
                Cells(column).Skip(1).Any()
                && !Cells(column).Any(cell => Numbers.TryLevel(cell, out _) || cell is ['-', >= '0' and <= '9', ..]);
            (holdsText ? textColumns : receiverColumns).Add(column);
        }
        if (receiverColumns.Count == 0)
        {
            Require(Role.Rssi);
        }
        if (receiverColumns.GroupBy(column => names[column]).FirstOrDefault(same => same.Count() > 1) is { } repeated)
        {
            throw Twice(repeated.Key);
        }
    }

    public string[] Names { get; }

    /// <summary>Empty for a readings table.</summary>
    public IReadOnlyList<int> ReceiverColumns => receiverColumns;

    /// <summary>Columns of a frames table that hold text, and so are no receivers.</summary>
    public IReadOnlyList<int> TextColumns => textColumns;

    /// <summary>The unit of times that are too small to be dates: the one that the column's name ends in, if any.</summary>
    public long? SmallTimeUnitNanos =>
        ColumnNames.Plain(Names[this[Role.Time]]) switch
        {
            [.., 'm', 's'] => UnixTime.Millisecond,
            [.., 'u' or 'µ', 's'] => 1000,
            [.., 'n', 's'] => 1,
            "times" or "timesec" or "timeseconds" or "timestamps" or "seconds" => UnixTime.Second,
            _ => null,
        };

    /// <summary>The role's column, or −1.</summary>
    public int this[Role role] => columns[(int)role];

    /// <summary>The column with the channel that a receiver's column was heard on, or −1.</summary>
    public int OwnChannelOf(int receiverColumn) => ownChannelColumns[receiverColumn];

    private static InvalidDataException Twice(string name) =>
        new($"two columns are named {Words.Quote(name)}; rename one, or name them all with --columns");

    private void Require(Role role)
    {
        if (this[role] < 0)
        {
            throw new InvalidDataException(ColumnNames.Lacking(Names, role));
        }
    }
}
