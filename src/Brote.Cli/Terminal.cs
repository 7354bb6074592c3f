using System.Text;
using System.Text.Json.Serialization.Metadata;
using Brote.Reports;
using Microsoft.Win32.SafeHandles;
using Spectre.Console;

namespace Brote.Cli;

/// <summary>Results go to standard output; progress, notices and warnings go to standard error.</summary>
internal sealed class Terminal(Stream output, Stream errors, CancellationToken cancellation)
{
    private PlainProgress? plainProgress;

    public Stream Output { get; } = output;

    public CancellationToken Cancellation { get; } = cancellation;

    /// <summary>Lays out results for standard output.</summary>
    public TextReport Report => new() { Colour = OutputIsScreen && AllowsColour };

    /// <summary>The same for standard error.</summary>
    public TextReport NoticeReport => new() { Colour = ErrorsAreScreen && AllowsColour };

    private static bool AllowsColour => Environment.GetEnvironmentVariable("NO_COLOR") is null;

    private bool OutputIsScreen { get; init; }

    private bool ErrorsAreScreen { get; init; }

    public static Terminal OfProcess(CancellationToken cancellation)
    {
        if (OperatingSystem.IsWindows())
            Console.OutputEncoding = Encoding.UTF8;
        // The console's own stream hides a closed pipe, so 'brote simulate … | head' would run to the end.
        var pipe =
            OperatingSystem.IsWindows() || !Console.IsOutputRedirected
                ? null
                : new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        return new Terminal(pipe is { CanSeek: false } ? pipe : Console.OpenStandardOutput(), Console.OpenStandardError(), cancellation)
        {
            OutputIsScreen = !Console.IsOutputRedirected,
            ErrorsAreScreen = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb",
        };
    }

    /// <summary>A path or argument as it would be typed in a shell.</summary>
    public static string Typed(string word) =>
        word.Length > 0 && word.All(c => char.IsLetterOrDigit(c) || "-_./=:+,".Contains(c)) ? word : $"'{word.Replace("'", "'\\''")}'";

    /// <summary>Short enough to type again.</summary>
    public static long NewSeed() => Random.Shared.Next(1, 1_000_000_000);

    public void Write(string text) => Output.Write(Encoding.UTF8.GetBytes(text));

    public void Line(string text = "") => Write(text + "\n");

    public void Json<T>(T document, JsonTypeInfo<T> type) => Write(CommandJson.Write(document, type));

    public void Notice(string text)
    {
        try
        {
            errors.Write(Encoding.UTF8.GetBytes(text + "\n"));
        }
        // After a hang-up there is nobody to tell, but there are still jobs to cancel.
        catch (IOException) { }
    }

    public void Error(string message) => Notice($"{Coloured("error", 31)}: {message}");

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings.Distinct())
            Notice($"{Coloured("warning", 33)}: {Text.Printable(warning)}");
    }

    /// <summary>Tells the user of a seed that they did not give, so that they can repeat the run.</summary>
    public void ShowSeed(long? given, long used, bool matters = true)
    {
        if (given is null && matters)
            Notice($"Seed {used}; give --seed {used} to repeat this run.");
    }

    public long Seed(long? given, bool matters = true)
    {
        var seed = given ?? NewSeed();
        ShowSeed(given, seed, matters);
        return seed;
    }

    /// <summary>Without a screen, reports on a command in plain lines until the result is disposed of.</summary>
    public IDisposable? BeginPlainProgress() => plainProgress = ErrorsAreScreen ? null : new PlainProgress(Notice, TimeProvider.System);

    /// <summary>Runs work with a progress bar, if there is a screen to show it on and CSV is not scrolling there.</summary>
    public T WithProgress<T>(Func<ProgressHandler?, T> work, bool writesOutput = false) =>
        plainProgress is not null ? work(plainProgress.Report)
        : ErrorsAreScreen && !(writesOutput && OutputIsScreen) ? ShowProgress(work)
        : work(null);

    private static T ShowProgress<T>(Func<ProgressHandler?, T> work)
    {
        var console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(Console.Error),
                Ansi = AnsiSupport.Yes,
                Interactive = InteractionSupport.Yes,
            }
        );
        return console
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn { Width = 24 }, new PercentageColumn(), new ElapsedTimeColumn())
            .Start(context =>
            {
                var bar = context.AddTask("Starting", maxValue: 1);
                // A bar that reaches its end stops for good, and there may be another stage.
                return work(
                    (activity, share) =>
                    {
                        bar.Description = Markup.Escape(activity);
                        bar.Value = Math.Min(share, 0.999);
                    }
                );
            });
    }

    private string Coloured(string text, int code) => ErrorsAreScreen && AllowsColour ? $"\e[{code}m{text}\e[0m" : text;
}
