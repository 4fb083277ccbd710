using System.IO.Hashing;
using Doppel.Formats.Sources;
using Doppel.Formats.Text;
using Doppel.Signals;
using Microsoft.Data.Sqlite;

namespace Doppel.Formats.Captures;

/// <summary>
/// Reads a Kismet log, with a receiver for each data source. The sender comes from the packet itself: Kismet's own column may
/// hold the source behind an access point.
/// </summary>
internal sealed class KismetSource : PacketSource
{
    private const string NoAddress = "00:00:00:00:00:00";

    /// <summary>Kismet looks for duplicates among its last 1,024 frames.</summary>
    private const int PacketsRemembered = 4096;

    private readonly Dictionary<string, string> receivers = [];

    /// <summary>By a packet's hash, the source under which it first appeared.</summary>
    private readonly Dictionary<ulong, string> firstSources = [];

    private readonly FileStream? copy;
    private readonly string? journalCopy;
    private readonly SqliteConnection database;
    private SqliteDataReader? rows;
    private long number;

    private KismetSource(InputFile file)
        : base(file, "Kismet log")
    {
        // SQLite needs a real file. After an unclean stop it must also write to it, and the user's is never written to.
        var journal = $"{file.Path}-journal";
        var isUnclean = file.IsPlainFile && HoldsTransaction(journal);
        copy = file.IsPlainFile && !isUnclean ? null : TemporaryFile.CopyOf(file.Bytes.AsStream());
        if (isUnclean)
        {
            journalCopy = $"{copy!.Name}-journal";
            System.IO.File.Copy(journal, journalCopy);
            new FileInfo(journalCopy).IsReadOnly = false;
            Notice("Kismet did not stop cleanly, so a recovered copy was read; it lacks what Kismet had not yet committed");
        }
        database = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = copy?.Name ?? Path.GetFullPath(file.Path!),
                Mode = isUnclean ? SqliteOpenMode.ReadWrite : SqliteOpenMode.ReadOnly,
                Pooling = false,
            }.ToString()
        );
    }

    protected override string Place => number == 0 ? "opening it" : $"packet {number}";

    public static ReadingSource[]? Open(InputFile file) =>
        file.Bytes.Peek(4).SequenceEqual("SQLi"u8) && file.Bytes.Peek(16).SequenceEqual("SQLite format 3\0"u8)
            ? [new KismetSource(file)]
            : null;

    public override void Dispose()
    {
        rows?.Dispose();
        database.Dispose();
        copy?.Dispose();
        if (journalCopy is not null)
        {
            System.IO.File.Delete(journalCopy);
        }
        base.Dispose();
    }

    protected override bool ReadRecord()
    {
        try
        {
            rows ??= Begin();
            number++;
            if (!rows.Read())
            {
                return End();
            }
            var seconds = rows.GetInt64(0);
            var microseconds = rows.GetInt64(1);
            var source = rows.GetString(2);
            var timely = seconds is >= 0 and < UnixTime.Latest / UnixTime.Second && microseconds is >= 0 and <= 1_000_000;
            EmitFrame(
                ReadPacket(rows, source) ?? (timely ? null : SkipReason.NoTime),
                timely ? (seconds * UnixTime.Second) + (microseconds * 1000) : 0,
                receivers.GetValueOrDefault(source, source)
            );
            return true;
        }
        catch (SqliteException problem)
        {
            throw new InvalidDataException(problem.Message, problem);
        }
    }

    /// <summary>Kismet keeps its journal, and zeroes its header when all is committed.</summary>
    private static bool HoldsTransaction(string journal)
    {
        if (!System.IO.File.Exists(journal))
        {
            return false;
        }
        using var start = UserFiles.OpenRead(journal);
        return start.ReadByte() > 0;
    }

    private SkipReason? ReadPacket(SqliteDataReader row, string source)
    {
        var linkType = (int)row.GetInt64(3);
        var signal = row.GetInt64(4);
        var packet = row.GetValue(5) as byte[] ?? [];
        // Kismet writes link type 0 where there is no frame.
        var problem = Decode(linkType == 0 ? -1 : linkType, packet, isShortened: packet.Length < row.GetInt64(6));
        if (problem == LinkLayers.NotRadio || problem == LinkLayers.UnsupportedLinkType || packet.Length == 0)
        {
            Frame.Sender = Context.Identities.Of(
                row.GetString(row.GetString(9) is not ("" or NoAddress) || row.GetString(11) is "IEEE802.11" or "" ? 9 : 10)
            );
            problem = Frame.Sender is "" or NoAddress ? SkipReason.NoSender : null;
        }
        KeepOwnLevels(signal, IsFromOtherSource(packet, source));
        Frame.Channel ??= ReadCounts.Radio == Radio.Wifi ? DecodedPacket.WifiChannel((int)(row.GetInt64(8) / 1000)) : null;
        Frame.ChecksumFailed |= row.GetInt64(7) != 0;
        return problem;
    }

    /// <summary>
    /// Kismet logs a duplicate with the radio header of the first copy, so only the column <c>signal</c> is surely this source's.
    /// Zero there is no level. The header's antennas count only if nothing shows that it is another copy's.
    /// </summary>
    private void KeepOwnLevels(long signal, bool isFromOtherSource)
    {
        var levels = Frame.Levels;
        var agrees = signal == 0;
        foreach (var (_, dbm) in levels)
        {
            agrees |= Math.Abs(dbm - signal) < 1;
        }
        if (isFromOtherSource || !agrees)
        {
            levels.Clear();
        }
        if (signal == 0)
        {
            return;
        }
        if (levels.Count == 0)
        {
            levels.Add((null, signal));
        }
        else if (levels[0].Antenna is null && Math.Abs(levels[0].Dbm - signal) >= 1)
        {
            levels[0] = (null, signal);
        }
    }

    private bool IsFromOtherSource(byte[] packet, string source)
    {
        if (firstSources.Count == PacketsRemembered)
        {
            firstSources.Clear();
        }
        var hash = XxHash3.HashToUInt64(packet);
        return !firstSources.TryAdd(hash, source) && firstSources[hash] != source;
    }

    private SqliteDataReader Begin()
    {
        database.Open();
        var columns = ColumnsOf("packets");
        if (!columns.IsSupersetOf(["ts_sec", "datasource"]))
        {
            throw new InvalidDataException(
                "this SQLite database is not a Kismet log: it has no packets table with ts_sec and datasource"
            );
        }
        if (ColumnsOf("datasources").IsSupersetOf(["uuid", "name"]))
        {
            var sources = new List<(string Uuid, string Name)>();
            using (var named = Query("SELECT DISTINCT ifnull(uuid, ''), name FROM datasources WHERE name <> ''"))
            {
                while (named.Read())
                {
                    sources.Add((named.GetString(0), named.GetString(1)));
                }
            }
            var uses = sources.CountBy(source => source.Name).ToDictionary();
            sources.ForEach(source =>
                receivers[source.Uuid] = uses[source.Name] == 1 ? source.Name : $"{source.Name}:{source.Uuid}"
            );
        }
        var data = ColumnsOf("data");
        var hasBluetooth = data.IsSupersetOf(["ts_sec", "phyname", "devmac", "datasource", "signal"]);
        // A source that has no link frame, such as a Linux Bluetooth adapter, is logged in the table data.
        var bluetooth = $"UNION ALL SELECT {Selection(data, "devmac")} FROM data WHERE phyname IN ('Bluetooth', 'BTLE')";
        return Query($"SELECT {Selection(columns, "sourcemac")} FROM packets {(hasBluetooth ? bluetooth : "")} ORDER BY 1, 2");
    }

    /// <summary>The columns that <see cref="ReadPacket"/> expects. Older logs lack some.</summary>
    private static string Selection(HashSet<string> columns, string source)
    {
        string Column(string name, string absent) => columns.Contains(name) ? $"ifnull({name}, {absent})" : absent;
        string[] selected =
        [
            Column("ts_sec", "-1"),
            Column("ts_usec", "0"),
            Column("datasource", "'unknown'"),
            Column("dlt", "0"),
            Column("signal", "0"),
            columns.Contains("packet") ? $"substr(packet, 1, {Bytes.MaxRecordBytes})" : "NULL",
            Column("packet_full_len", "0"),
            Column("error", "0"),
            Column("frequency", "0"),
            Column("transmac", "''"),
            Column(source, "''"),
            Column("phyname", "''"),
        ];
        return string.Join(", ", selected);
    }

    /// <summary>Of a real table only: a view could compute without end.</summary>
    private HashSet<string> ColumnsOf(string table)
    {
        using var names = Query(
            $"SELECT info.name FROM sqlite_master, pragma_table_info('{table}') AS info WHERE sqlite_master.type = 'table' AND sqlite_master.name = '{table}'"
        );
        var columns = new HashSet<string>();
        while (names.Read())
        {
            columns.Add(names.GetString(0));
        }
        return columns;
    }

    private SqliteDataReader Query(string sql) => new SqliteCommand(sql, database).ExecuteReader();
}
