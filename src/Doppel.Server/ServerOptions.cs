using System.Net;
using System.Security.Cryptography.X509Certificates;
using Doppel.Alerts;

namespace Doppel.Server;

/// <summary>How a server is set up. Nothing but HTTP listens unless it is asked for here.</summary>
internal sealed record ServerOptions
{
    public const string UsualUrl = "http://127.0.0.1:5870";
    public const int UsualMaxIdentities = 100_000;

    public static readonly string[] UsualTopics =
    [
        "doppel/readings/#",
        "espresense/devices/+/+",
        "home/+/BTtoMQTT/#",
        "application/+/device/+/event/up",
        "application/+/device/+/event/log",
        "gateway/+/event/up",
        "+/gateway/+/event/up",
        "v3/+/devices/+/up",
    ];

    public required string DataFolder { get; init; }
    public IReadOnlyList<string> Urls { get; init; } = [UsualUrl];
    public X509Certificate2Collection? Certificates { get; init; }
    public IReadOnlyCollection<string> EnrolledIds { get; init; } = [];
    public string? AdminToken { get; init; }

    /// <summary>The model named at the start. It is activated when it differs from the one named at the start before.</summary>
    public Model? Model { get; init; }

    public WatchOptions Watch { get; init; } = new();

    /// <summary>The map named at the start. It is stored when it differs from the one named at the start before.</summary>
    public FloorMap? Map { get; init; }

    /// <summary>Those named at the start. The dashboard may leave out more, but cannot take these back.</summary>
    public Signals.IgnoredReceivers Ignored { get; init; } = Signals.IgnoredReceivers.None;

    /// <summary>The longest that readings wait for other sensors'.</summary>
    public TimeSpan MaxWait { get; init; } = TimeSpan.FromSeconds(3);

    /// <summary>While more readings than this wait to be judged, batches are refused.</summary>
    public long MaxBacklog { get; init; } = 1_000_000;

    /// <summary>The identities with a memory that this node holds, in all of its shards together.</summary>
    public int MaxIdentities { get; init; } = UsualMaxIdentities;

    /// <summary>A request whose body stops for this long is refused.</summary>
    public TimeSpan MaxUploadPause { get; init; } = TimeSpan.FromSeconds(30);

    public TimeSpan Retention { get; init; } = TimeSpan.FromDays(90);
    public IPEndPoint? MqttListen { get; init; }
    public Uri? MqttBroker { get; init; }
    public string? MqttPassword { get; init; }
    public IReadOnlyList<string> MqttTopics { get; init; } = UsualTopics;
    public NotifyOptions Notify { get; init; } = new();

    /// <summary>The readings are simulated, and the dashboard must say so.</summary>
    public bool IsDemo { get; init; }

    public TimeProvider Time { get; init; } = TimeProvider.System;
}

/// <summary>Where alerts are sent.</summary>
internal sealed record NotifyOptions
{
    public IReadOnlyList<Uri> Webhooks { get; init; } = [];
    public string? WebhookSecret { get; init; }
    public IReadOnlyList<Uri> Slack { get; init; } = [];
    public IReadOnlyList<Uri> Discord { get; init; } = [];
    public IReadOnlyList<Uri> Teams { get; init; } = [];
    public Uri? Syslog { get; init; }
    public bool SyslogAsCef { get; init; }
    public Uri? Smtp { get; init; }
    public string? SmtpPassword { get; init; }
    public IReadOnlyList<string> MailTo { get; init; } = [];
    public string MailFrom { get; init; } = "doppel@localhost";
    public string? MqttTopic { get; init; }

    /// <summary>Changes of health are sent too.</summary>
    public bool OfHealth { get; init; }

    /// <summary>Programs are also told when an alert is confirmed, ends, or changes its state.</summary>
    public bool OfChanges { get; init; }

    /// <summary>Where people reach the dashboard.</summary>
    public Uri? PublicUrl { get; init; }

    /// <summary>The address of one of the dashboard's pages, if the dashboard's is known.</summary>
    public string? LinkTo(string page) => PublicUrl is null ? null : $"{PublicUrl.AbsoluteUri.TrimEnd('/')}/#/{page}";
}
