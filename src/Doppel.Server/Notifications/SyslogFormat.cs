using System.Globalization;
using Doppel.Signals;

namespace Doppel.Server.Notifications;

/// <summary>Whether messages are in CEF, and whether their severity follows an alert's confidence and state.</summary>
internal sealed record SyslogStyle(bool AsCef, bool FollowsConfidence);

/// <summary>A notification as an RFC 5424 message, with structured data or with CEF.</summary>
internal static class SyslogFormat
{
    /// <summary>Facility local0.</summary>
    private const int Facility = 16 * 8;

    /// <summary>The enterprise number that RFC 5612 sets aside for examples; the project has none of its own.</summary>
    private const string DataId = "doppel@32473";

    private static readonly string Host = string.Concat(
        Environment.MachineName.Where(c => c is > ' ' and <= '~').Take(255).DefaultIfEmpty('-')
    );

    public static string Line(Notification notification, SyslogStyle style, DateTimeOffset now)
    {
        var (severity, cefSeverity) = SeveritiesOf(notification.Body, style.FollowsConfidence);
        var header =
            $"<{Facility + severity}>1 {UnixTime.Iso(now)} {Host} doppel {Environment.ProcessId} {notification.Body.Event}";
        return $"{header} {(style.AsCef ? Cef(notification, cefSeverity) : Structured(notification))}";
    }

    /// <summary>On the scales of syslog (4 is a warning, 5 a notice, 6 information) and of CEF (0 to 10).</summary>
    private static (int Syslog, int Cef) SeveritiesOf(NotificationBody body, bool followsConfidence) =>
        body switch
        {
            { Health.State: "blind" } => (4, 8),
            { Health.State: "degraded" } => (4, 5),
            { Health: not null } => (4, 0),
            { Event: "test" } => (followsConfidence ? 6 : 4, 0),
            _ when !followsConfidence => (4, 8),
            { Event: not ("raised" or "reopened" or "confirmed") } => (6, 2),
            { Alert.Confidence: "suspected" } => (5, 5),
            _ => (4, 8),
        };

    private static string Structured(Notification notification)
    {
        (string Name, string? Value)[] fields = notification.Body switch
        {
            { Alert: { } alert } =>
            [
                ("id", $"{alert.Id}"),
                ("identity", alert.Identity),
                ("kind", alert.Kind),
                ("time", alert.Time),
                ("name", alert.Name),
                ("url", alert.Url),
                ("confidence", alert.Confidence),
                ("witnesses", Witnesses(alert)),
                ("incident", $"{alert.Incident}"),
                ("advice", alert.Advice),
            ],
            var body => [("state", body.Health!.State), ("time", body.Health.Time), ("url", body.Health.Url)],
        };
        var data = fields
            .Where(field => !string.IsNullOrEmpty(field.Value))
            .Select(field => $"{field.Name}=\"{DataValue(field.Value!)}\"");
        return $"[{DataId} {string.Join(' ', data)}] \uFEFF{notification.Summary}: {notification.Reason}";
    }

    private static string Cef(Notification notification, int severity)
    {
        var body = notification.Body;
        var (heading, time, fields) = body.Alert is { } alert ? OfAlert(alert, body.Event) : OfHealth(body.Health!);
        var millis = DateTimeOffset.Parse(time, CultureInfo.InvariantCulture).ToUnixTimeMilliseconds();
        return $"- CEF:0|Doppel|Doppel|{Release.Version}|{heading}|{severity}|rt={millis} {fields} msg={CefValue(notification.Reason)}";
    }

    private static (string Heading, string Time, string Fields) OfHealth(HealthNotice health)
    {
        var fields = $"act=health outcome={health.State}{CefCustomString(3, "url", health.Url)}";
        return ($"health|Server {health.State}", health.Time, fields);
    }

    private static (string Heading, string Time, string Fields) OfAlert(AlertNotice alert, string eventName)
    {
        var identity = CefValue(alert.Identity);
        var address = alert.Identity is [_, _, ':', ..] and { Length: 17 } ? $"smac={identity} " : "";
        var fields = string.Concat(
            $"externalId={alert.Id} act={eventName} {address}cs1Label=identity cs1={identity} cfp1Label=score cfp1={alert.Score}",
            CefCustomString(2, "name", alert.Name),
            CefCustomString(3, "url", alert.Url),
            CefCustomString(4, "confidence", alert.Confidence),
            CefCustomString(5, "witnesses", Witnesses(alert)),
            CefCustomString(6, "advice", alert.Advice),
            alert.Incident is { } incident ? $" cn1Label=incident cn1={incident}" : ""
        );
        return ($"{alert.Kind}|Identity {alert.Kind}", alert.Time, fields);
    }

    private static string Witnesses(AlertNotice alert) => string.Join('+', alert.Witnesses ?? []);

    private static string CefCustomString(int number, string label, string? value) =>
        string.IsNullOrEmpty(value) ? "" : $" cs{number}Label={label} cs{number}={CefValue(value)}";

    private static string CefValue(string text) => Escape(text, "\\=");

    private static string DataValue(string text) => Escape(text, "\\\"]");

    private static string Escape(string text, string special) =>
        string.Concat(MessageText.Printable(text).Select(c => special.Contains(c) ? $"\\{c}" : $"{c}"));
}
