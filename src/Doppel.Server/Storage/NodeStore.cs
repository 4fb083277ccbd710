using System.Text.Json;

namespace Doppel.Server.Storage;

/// <summary>A running node, and what is wrong that only it can see.</summary>
internal sealed record NodeReport(string Name, string[] Problems);

/// <summary>Each node signs here every few seconds. So nodes know of each other by a way that does not lead through Redis.</summary>
internal sealed class NodeStore(Database database, TimeProvider time)
{
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(10),
        Kept = TimeSpan.FromDays(1);

    /// <summary>Returns the nodes that have signed lately, by name.</summary>
    public List<NodeReport> Sign(NodeReport own) =>
        database.Write(sql =>
        {
            var now = time.GetUtcNow();
            sql.Run($"DELETE FROM nodes WHERE name = {own.Name} OR seen_ms < {now - Kept}");
            sql.Run($"INSERT INTO nodes VALUES ({own.Name}, {now}, {JsonSerializer.Serialize(own.Problems)})");
            return sql.Rows(
                $"SELECT name, problems FROM nodes WHERE seen_ms > {now - Fresh} ORDER BY name",
                row => new NodeReport(row.GetString(0), JsonSerializer.Deserialize<string[]>(row.GetString(1))!)
            );
        });
}
