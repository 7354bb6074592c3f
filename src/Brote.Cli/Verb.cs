using System.CommandLine;
using System.Globalization;

namespace Brote.Cli;

/// <summary>A command. It declares its arguments and options in its constructor and reads them in <see cref="Run"/>.</summary>
internal abstract class Verb : Command
{
    private readonly Option<bool>? json;

    protected Verb(string name, string description, string example, bool hasJson = true)
        : base(name, description)
    {
        Example = example;
        if (hasJson)
            json = Option<bool>("--json", "Print one JSON object instead of tables");
    }

    public string Example { get; }

    /// <summary>NaN if the text is not a number, which the library then refuses.</summary>
    public static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;

    public virtual void Run(ParseResult args, Terminal terminal) =>
        throw new InputException($"'{Name}' needs one of {Text.List(Subcommands.Select(command => command.Name), 20, "or")}.");

    /// <summary>An array makes the option repeatable.</summary>
    public Option<T> Option<T>(string name, string description, string? valueName = null, bool required = false)
    {
        var option = new Option<T>(name)
        {
            Description = description,
            HelpName = valueName,
            Required = required,
        };
        Options.Add(option);
        return option;
    }

    public Option<string?> Choice(string name, string description, params string[] choices) =>
        Option<string?>(name, description).AcceptOnlyFromAmong(choices);

    public Argument<T> Argument<T>(string name, string description, ArgumentArity? arity = null)
    {
        var argument = new Argument<T>(name) { Description = description, Arity = arity ?? ArgumentArity.ExactlyOne };
        Arguments.Add(argument);
        return argument;
    }

    /// <summary>The flag that repeats a command for each group of rows.</summary>
    protected Option<string?> Each() =>
        Option<string?>("--each", "Do it once for each value of this column, and rank the results", "HEADER");

    protected bool WantsJson(ParseResult args) => json is not null && args.GetValue(json);
}
