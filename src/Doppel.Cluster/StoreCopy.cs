using System.Runtime.CompilerServices;
using Doppel.Server.Storage;

namespace Doppel.Cluster;

/// <summary>Copies a SQLite store into an empty PostgreSQL one: all of it, as of one moment, or nothing.</summary>
internal static class StoreCopy
{
    private const int RowsAtATime = 200;

    /// <summary>Returns how many rows were copied.</summary>
    public static long Run(SqliteDatabase original, Database target)
    {
        // The work is done on a backup, which can be migrated, and which a running server does not change.
        var folder = Directory.CreateTempSubdirectory("doppel-");
        try
        {
            original.BackUpTo(Path.Combine(folder.FullName, SqliteDatabase.FileName));
            using var source = SqliteDatabase.Existing(folder.FullName);
            Schema.Migrate(source);
            Schema.Migrate(target);
            return target.Write(to =>
                source.Read(from =>
                    Schema.Tables.Any(table => to.Number(Statement($"SELECT count(*) FROM {table.Name}")) > 0)
                        ? throw new DoppelException($"{target.Name}: the store is not empty; copy into a new database")
                        : Schema.Tables.Sum(table =>
                        {
                            if (table.IsNumbered)
                            {
                                target.ContinueNumbering(
                                    to,
                                    table.Name,
                                    from.Number($"SELECT seq FROM sqlite_sequence WHERE name = {table.Name}") ?? 0
                                );
                            }
                            return Copy(table.Name, from, to);
                        })
                )
            );
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>Table names come from <see cref="Schema"/>, never from a user.</summary>
    private static FormattableString Statement(string text, params object[] values) =>
        FormattableStringFactory.Create(text, values);

    private static long Copy(string table, Sql from, Sql to)
    {
        var copied = 0L;
        for (
            var after = 0L;
            from.Rows(
                Statement($"SELECT rowid, * FROM {table} WHERE rowid > {{0}} ORDER BY rowid LIMIT {RowsAtATime}", after),
                Cells
            )
                is { Count: > 0 } rows;
            after = (long)rows[^1][0]
        )
        {
            copied += rows.Sum(row =>
                to.Run(
                    Statement(
                        $"INSERT INTO {table} VALUES ({string.Join(", ", row[1..].Select((_, n) => $"{{{n}}}"))})",
                        row[1..]
                    )
                )
            );
        }
        return copied;
    }

    private static object[] Cells(System.Data.Common.DbDataReader row) =>
        [.. Enumerable.Range(0, row.FieldCount).Select(row.GetValue)];
}
