using System.Text.Json;
using System.Text.RegularExpressions;

namespace Doppel.Server.Notifications;

/// <summary>
/// Posts to a chat service, in the body that it requires. An attacker chooses identities, so names and reasons go only where the
/// service takes plain text, and what it would still turn into a link or a mention is broken.
/// </summary>
internal sealed partial class ChatNotifier(string service, Uri address, Func<Notification, object> body)
    : PostingNotifier(service, address)
{
    /// <summary>With every character escaped, a summary and a reason still fit Discord's and Slack's limits.</summary>
    private const int LongestText = 1000;

    private const string LinkText = "Open in Doppel";

    public static object Slack(Notification notification)
    {
        static object Section(string type, string text) => new { type = "section", text = new { type, text } };
        static string Escaped(string text) => text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;");
        object[] link = notification.Link is { } url ? [Section("mrkdwn", $"<{Escaped(url)}|{LinkText}>")] : [];
        var summary = Escaped(Inert(notification.Summary));
        return new
        {
            text = summary,
            mrkdwn = false,
            unfurl_links = false,
            blocks = (object[])
                [Section("plain_text", summary), Section("plain_text", Escaped(Inert(notification.Reason))), .. link],
        };
    }

    public static object Discord(Notification notification)
    {
        static string Escaped(string text) => Markdown().Replace(Inert(text), @"\$0");
        var link = notification.Link is { } url ? $"\n[{LinkText}](<{url}>)" : "";
        return new
        {
            allowed_mentions = new { parse = Array.Empty<string>() },
            embeds = new[] { new { description = $"**{Escaped(notification.Summary)}**\n{Escaped(notification.Reason)}{link}" } },
        };
    }

    /// <summary>An adaptive card. Unlike a text block, a text run is never read as Markdown.</summary>
    public static object Teams(Notification notification)
    {
        static object Line(string text, string weight) =>
            new
            {
                type = "RichTextBlock",
                inlines = new[]
                {
                    new
                    {
                        type = "TextRun",
                        text = Inert(text),
                        weight,
                    },
                },
            };
        var card = new
        {
            type = "AdaptiveCard",
            version = "1.4",
            body = new[] { Line(notification.Summary, "Bolder"), Line(notification.Reason, "Default") },
            actions = notification.Link is { } url
                ? new object[]
                {
                    new
                    {
                        type = "Action.OpenUrl",
                        title = LinkText,
                        url,
                    },
                }
                : [],
        };
        return new
        {
            type = "message",
            attachments = new[] { new { contentType = "application/vnd.microsoft.card.adaptive", content = card } },
        };
    }

    public override Task Send(Notification notification, CancellationToken cancel) =>
        Post(JsonSerializer.Serialize(body(notification)), [], cancel);

    /// <summary>Puts a space of no width into whatever looks like an address, a mention or a tag.</summary>
    private static string Inert(string text)
    {
        var broken = Live().Replace(text, "$0\u200B");
        return broken.Length > LongestText ? $"{broken[..LongestText]}…" : broken;
    }

    [GeneratedRegex(@"[@<#]|:(?=/)|\.(?=\p{L})")]
    private static partial Regex Live();

    [GeneratedRegex(@"[\\*_~`|\[\]()<>#:-]")]
    private static partial Regex Markdown();
}
