using Doppel.Signals;

namespace Doppel.Formats.Text;

/// <summary>
/// Reads frames' facts from the rows of one table, or from one file's JSON readings. Other radios' tables have columns of these
/// names too, so what cannot be read is no error, and all but the sequence number count only beside a Wi-Fi type.
/// </summary>
/// <param name="notice">Is told of each column's first value that cannot be read.</param>
internal sealed class FrameFactsReader(Action<string> notice)
{
    private const int Subtypes = 16;

    private readonly bool[] noticed = new bool[(int)ColumnRole.Ignored];
    private readonly char[] lastName = new char[32];
    private readonly SsidText networks = new();
    private readonly FrameContentText contents = new();
    private int lastNameLength;
    private FrameFacts lastNamed;
    private bool hasOtherNumbers;

    /// <param name="cell">Gives a row's cell in a column, empty where there is none.</param>
    public FrameFacts Read(Func<ColumnRole, ReadOnlySpan<char>> cell)
    {
        var facts = ReadType(cell(ColumnRole.Type), cell(ColumnRole.Subtype));
        if (facts.Type == FrameType.Unknown)
        {
            var isCounted = Numbers.TryCount(cell(ColumnRole.Sequence), out var count);
            return new FrameFacts { Sequence = isCounted ? (ushort)count : null };
        }
        return facts with
        {
            RateTenths = FrameFacts.Of(facts.Type, ReadRate(cell(ColumnRole.Rate))).RateTenths,
            Sequence = ReadWifiSequence(cell(ColumnRole.Sequence)),
            IsRetry = ReadRetry(cell(ColumnRole.Retry)),
            ClockMicros = facts.Type == FrameType.Management ? ReadClock(cell(ColumnRole.BeaconClock)) : null,
        };
    }

    /// <summary>What a row says of its sender. A name beside a client's frame is that of a network that it seeks or uses.</summary>
    public DeviceDescription? ReadDevice(Func<ColumnRole, ReadOnlySpan<char>> cell, in FrameFacts facts, string identity)
    {
        var role = cell(ColumnRole.DeviceRole);
        var device = FrameFactsText.DeviceOf(role.IsEmpty ? cell(ColumnRole.Type) : role);
        if (device is null)
        {
            IgnoreUnlessBlank(ColumnRole.DeviceRole, "device role", role, "access_point or client");
        }
        var name = cell(ColumnRole.Network);
        var isAnnounced = facts switch
        {
            { Type: FrameType.Unknown } => device is not null
                || (cell(ColumnRole.Type).IsEmpty && IdentitySpelling.IsSixBytes(identity)),
            { Type: FrameType.Management, Subtype: null } => true,
            _ => facts.IsAnnouncement,
        };
        if (name.IsEmpty || !isAnnounced || device?.Role == DeviceRole.Client)
        {
            return device;
        }
        var named = networks.AccessPointOf(name);
        if (named is null)
        {
            Ignore(ColumnRole.Network, "network", name, $"a name of at most {SsidText.MostBytes} bytes");
        }
        return named ?? device;
    }

    public FrameContent? ReadContent(Func<ColumnRole, ReadOnlySpan<char>> cell)
    {
        var text = cell(ColumnRole.Content);
        var content = contents.Read(text);
        if (content is null && !text.IsEmpty)
        {
            IgnoreUnlessBlank(ColumnRole.Content, "content", text, "words such as to=ff:ff:ff:ff:ff:ff channel=6");
        }
        return content;
    }

    private FrameFacts ReadType(ReadOnlySpan<char> type, ReadOnlySpan<char> subtype)
    {
        var name = type.IsEmpty ? subtype : type;
        if (name.IsEmpty)
        {
            return default;
        }
        if (!TryName(name, out var facts))
        {
            Ignore(ColumnRole.Type, "type", name, "management, control or data");
            return default;
        }
        if (type.IsEmpty || facts.Type == FrameType.Unknown)
        {
            return facts;
        }
        // As a type, "data" stands for all of its subtypes.
        facts = facts is { Type: FrameType.Data, Subtype: 0 } ? facts with { Subtype = null } : facts;
        return subtype.IsEmpty ? facts : facts with { Subtype = ReadSubtype(subtype, facts.Type) ?? facts.Subtype };
    }

    /// <summary>A row mostly has the type of the one before, which saves looking it up.</summary>
    private bool TryName(ReadOnlySpan<char> name, out FrameFacts facts)
    {
        facts = lastNamed;
        if (name.SequenceEqual(lastName.AsSpan(0, lastNameLength)))
        {
            return true;
        }
        var isKnown = FrameFactsText.TryName(name, out facts);
        if (isKnown && name.TryCopyTo(lastName))
        {
            lastNameLength = name.Length;
            lastNamed = facts;
        }
        return isKnown;
    }

    private int? ReadSubtype(ReadOnlySpan<char> text, FrameType type)
    {
        if (FrameFactsText.TryName(text, out var named) && named.Type == type)
        {
            return named.Subtype;
        }
        if (Numbers.TryCount(text, out var number) && number < Subtypes)
        {
            return (int)number;
        }
        IgnoreUnlessBlank(ColumnRole.Subtype, "subtype", text, "one of its type's, such as beacon, or a number from 0 to 15");
        return null;
    }

    private double? ReadRate(ReadOnlySpan<char> text)
    {
        var mbps = FrameFactsText.Rate(text);
        if (mbps is null && !text.IsEmpty)
        {
            Ignore(ColumnRole.Rate, "rate", text, "a number of Mbit/s");
        }
        return mbps;
    }

    private int? ReadWifiSequence(ReadOnlySpan<char> text)
    {
        if (text.IsEmpty || hasOtherNumbers)
        {
            return null;
        }
        if (!Numbers.TryCount(text, out var number))
        {
            IgnoreUnlessBlank(ColumnRole.Sequence, "sequence number", text, "a whole number");
            return null;
        }
        if (number < FrameFacts.WifiSequences)
        {
            return (int)number;
        }
        hasOtherNumbers = true;
        notice($"{number} is over 4095, so from here on the column is not read as Wi-Fi's sequence numbers");
        return null;
    }

    private bool ReadRetry(ReadOnlySpan<char> text)
    {
        if (text.IsEmpty)
        {
            return false;
        }
        if (!Numbers.TryFlag(text, out var isRetry))
        {
            IgnoreUnlessBlank(ColumnRole.Retry, "retry flag", text, "1, 0, true or false");
        }
        return isRetry;
    }

    private ulong? ReadClock(ReadOnlySpan<char> text)
    {
        if (Numbers.TryCount(text, out var micros))
        {
            return micros;
        }
        IgnoreUnlessBlank(ColumnRole.BeaconClock, "beacon clock", text, "a whole number of microseconds with all its digits");
        return null;
    }

    private void IgnoreUnlessBlank(ColumnRole role, string fact, ReadOnlySpan<char> text, string expected)
    {
        if (!Numbers.IsBlank(text))
        {
            Ignore(role, fact, text, expected);
        }
    }

    private void Ignore(ColumnRole role, string fact, ReadOnlySpan<char> text, string expected)
    {
        if (!noticed[(int)role])
        {
            noticed[(int)role] = true;
            notice($"the {fact} {MessageText.Quote(text)} is not {expected}, so it and others like it were ignored");
        }
    }
}
