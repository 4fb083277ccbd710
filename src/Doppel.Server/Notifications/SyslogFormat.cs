using System.Globalization;
using Doppel.Signals;

namespace Doppel.Server.Notifications;

/// <summary>A notification as an RFC 5424 message, with structured data or with CEF.</summary>
internal static class SyslogFormat
{
    /// <summary>Facility local0, severity warning.</summary>
    private const int Priority = (16 * 8) + 4;

    /// <summary>The enterprise number that RFC 5612 sets aside for examples; the project has none of its own.</summary>
    private const string DataId = "doppel@32473";

    private static readonly string Host = string.Concat(
        Environment.MachineName.Where(c => c is > ' ' and <= '~').Take(255).DefaultIfEmpty('-')
    );
    private static readonly string Version = typeof(SyslogFormat).Assembly.GetName().Version!.ToString(3);

    public static string Line(Notification notification, bool asCef, DateTimeOffset now)
    {
        var header = $"<{Priority}>1 {UnixTime.Iso(now)} {Host} doppel {Environment.ProcessId} {notification.Event}";
        return $"{header} {(asCef ? Cef(notification) : Structured(notification))}";
    }

    private static string Structured(Notification notification)
    {
        string[] fields = notification.IsOfHealth ? ["state", "time"] : ["id", "identity", "kind", "time"];
        var known = ((string[])["name", "url"]).Where(field => notification[field].Length > 0);
        var data = fields.Concat(known).Select(field => $"{field}=\"{Escape(notification[field], "\\\"]")}\"");
        return $"[{DataId} {string.Join(' ', data)}] \uFEFF{notification.Summary}: {notification.Reason}";
    }

    private static string Cef(Notification notification)
    {
        var millis = DateTimeOffset.Parse(notification["time"], CultureInfo.InvariantCulture).ToUnixTimeMilliseconds();
        var (heading, fields) = notification.IsOfHealth ? OfHealth(notification) : OfAlert(notification);
        var name = notification["name"] is { Length: > 0 } given ? $" cs2Label=name cs2={CefValue(given)}" : "";
        var link = notification.Link is { } url ? $" cs3Label=url cs3={CefValue(url)}" : "";
        return $"- CEF:0|Doppel|Doppel|{Version}|{heading}|rt={millis} {fields}{name}{link} msg={CefValue(notification.Reason)}";
    }

    private static (string Heading, string Fields) OfHealth(Notification health)
    {
        var severity = health["state"] switch
        {
            "blind" => 8,
            "degraded" => 5,
            _ => 0,
        };
        return ($"health|Server {health["state"]}|{severity}", $"act=health outcome={health["state"]}");
    }

    private static (string Heading, string Fields) OfAlert(Notification alert)
    {
        var identity = CefValue(alert["identity"]);
        var address = alert["identity"] is [_, _, ':', ..] and { Length: 17 } ? $"smac={identity} " : "";
        return (
            $"{alert["kind"]}|Identity {alert["kind"]}|{(alert.Event == "test" ? 0 : 8)}",
            $"externalId={alert["id"]} act={alert.Event} {address}cs1Label=identity cs1={identity} cfp1Label=score cfp1={alert["score"]}"
        );
    }

    private static string CefValue(string text) => Escape(text, "\\=");

    private static string Escape(string text, string special) =>
        string.Concat(text.Select(c => special.Contains(c) ? $"\\{c}" : $"{c}"));
}
