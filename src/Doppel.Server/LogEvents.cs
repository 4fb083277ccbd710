using System.Net;

namespace Doppel.Server;

/// <summary>The events of <c>serve</c> and <c>send</c>. An id never changes its meaning, and no field holds a secret.</summary>
internal static partial class LogEvents
{
    /// <summary>None of its lines is left out.</summary>
    public const int AuditEvent = 106;

    [LoggerMessage(100, LogLevel.Warning, "{Method} {Path} from {Address}: {Status} {Reason}")]
    public static partial void RequestRefused(
        this ILogger log,
        string method,
        PathString path,
        IPAddress? address,
        int status,
        string reason
    );

    [LoggerMessage(101, LogLevel.Error, "{Method} {Path} from {Address}: 500")]
    public static partial void RequestFailed(
        this ILogger log,
        Exception problem,
        string method,
        PathString path,
        IPAddress? address
    );

    [LoggerMessage(102, LogLevel.Warning, "refused a wrong token from {Address}")]
    public static partial void WrongToken(this ILogger log, IPAddress? address);

    [LoggerMessage(103, LogLevel.Warning, "refused a sign-in from {Address}")]
    public static partial void SignInRefused(this ILogger log, IPAddress? address);

    [LoggerMessage(104, LogLevel.Warning, "DOPPEL_ADMIN_TOKEN could be guessed; make one with: openssl rand -hex 32")]
    public static partial void AdminTokenGuessable(this ILogger log);

    [LoggerMessage(
        105,
        LogLevel.Warning,
        "DOPPEL_ADMIN_TOKEN has a value that was revoked, and stays revoked; give it a new one"
    )]
    public static partial void AdminTokenRevoked(this ILogger log);

    [LoggerMessage(AuditEvent, LogLevel.Information, "audit: {Actor}: {Action} {Detail}")]
    public static partial void Audited(this ILogger log, string actor, string action, string detail);

    [LoggerMessage(200, LogLevel.Information, "subscribed at {Broker} to: {Topics}")]
    public static partial void MqttSubscribed(this ILogger log, string broker, string topics);

    [LoggerMessage(201, LogLevel.Warning, "refused the MQTT client at {Client}: its password is not a token")]
    public static partial void MqttClientRefused(this ILogger log, EndPoint client);

    [LoggerMessage(202, LogLevel.Warning, "the MQTT client at {Client}: {Reason}")]
    public static partial void MqttClientFailed(this ILogger log, EndPoint client, string reason);

    [LoggerMessage(
        203,
        LogLevel.Warning,
        "hung up on the MQTT client at {Client}: it announced a packet of more than {Limit:N0} bytes"
    )]
    public static partial void MqttPacketTooLarge(this ILogger log, EndPoint client, long limit);

    [LoggerMessage(204, LogLevel.Warning, "left out a message on the topic {Topic}, which --mqtt-topic does not cover")]
    public static partial void MqttTopicNotCovered(this ILogger log, string topic);

    [LoggerMessage(
        205,
        LogLevel.Warning,
        "topic {Topic}: a message of {Bytes:N0} bytes was left out; the limits are 1 and {Limit:N0}"
    )]
    public static partial void MqttMessageSizeRefused(this ILogger log, string topic, long bytes, int limit);

    [LoggerMessage(206, LogLevel.Warning, "{Reason}")]
    public static partial void MqttMessageRefused(this ILogger log, string reason);

    [LoggerMessage(207, LogLevel.Information, "{Notice}")]
    public static partial void MqttInputNotice(this ILogger log, string notice);

    [LoggerMessage(300, LogLevel.Error, "the pipeline failed and was started afresh:")]
    public static partial void PipelineRestarted(this ILogger log, Exception problem);

    [LoggerMessage(301, LogLevel.Warning, "shard {Shard} cannot be reached, so its readings are refused for now: {Reason}")]
    public static partial void ShardUnreachable(this ILogger log, int shard, string reason);

    [LoggerMessage(302, LogLevel.Warning, "{What} cannot be restored, and is learned afresh: {Reason}")]
    public static partial void RestoreFailed(this ILogger log, string what, string reason);

    [LoggerMessage(303, LogLevel.Warning, "the stored memories cannot be read yet: {Reason}")]
    public static partial void MemoriesUnreadable(this ILogger log, string reason);

    [LoggerMessage(304, LogLevel.Critical, "the pipeline failed and has stopped:")]
    public static partial void PipelineStopped(this ILogger log, Exception problem);

    [LoggerMessage(400, LogLevel.Error, "{Reason}; {Changes} to alerts kept in memory, to be stored as soon as possible")]
    public static partial void AlertChangesWaiting(this ILogger log, string reason, string changes);

    [LoggerMessage(401, LogLevel.Critical, "{Reason}; {Changes} to alerts lost")]
    public static partial void AlertChangesLost(this ILogger log, string reason, string changes);

    [LoggerMessage(402, LogLevel.Warning, "{Task}: {Reason}")]
    public static partial void TaskFailed(this ILogger log, string task, string reason);

    [LoggerMessage(403, LogLevel.Error, "gave up {Notifications} that could not be delivered within the retention")]
    public static partial void NotificationsAbandoned(this ILogger log, string notifications);

    [LoggerMessage(404, LogLevel.Warning, "training on survey {Survey} stopped: {Reason}")]
    public static partial void TrainingStopped(this ILogger log, long survey, string reason);

    [LoggerMessage(405, LogLevel.Information, "{Store}: migrating from schema {From} to {To}")]
    public static partial void Migrating(this ILogger log, string store, long from, long to);

    [LoggerMessage(406, LogLevel.Information, "linking older alerts into incidents: {Done:N0} of {All:N0}")]
    public static partial void LinkingOlderAlerts(this ILogger log, long done, long all);

    [LoggerMessage(500, LogLevel.Warning, "{Server}: {Reason}; trying again")]
    public static partial void SendRetrying(this ILogger log, Uri server, string reason);

    [LoggerMessage(501, LogLevel.Warning, "{Buffer} is full, so its oldest readings are dropped: {Dropped:N0} so far")]
    public static partial void ReadingsDropped(this ILogger log, string buffer, long dropped);

    [LoggerMessage(
        502,
        LogLevel.Warning,
        "{Server} is an older Doppel: it gets every level, but not all that the frames say until it is upgraded"
    )]
    public static partial void ServerIsOlder(this ILogger log, Uri server);

    [LoggerMessage(503, LogLevel.Information, "{Server} has been upgraded, and now gets more of what the frames say")]
    public static partial void ServerUpgraded(this ILogger log, Uri server);
}
