using System.Globalization;
using System.Text;
using Brote.Data;
using Brote.Numerics;
using CsCheck;

namespace Brote.Tests.Data;

public class ReaderTests
{
    public static TheoryData<string> Forms => [.. TableForms.All.Keys];

    [Theory]
    [MemberData(nameof(Forms))]
    public void Every_form_of_a_file_gives_the_same_values(string form) =>
        Assert.Equal(
            Files.Data("boarding-school-1978.csv").Values(),
            new DataFile(InputFile.FromBytes(form, TableForms.All[form]), new() { Columns = form == "quoted" ? ["in_bed"] : [] }).Values()
        );

    [Fact]
    public void An_old_workbook_is_read_by_its_sheet()
    {
        Assert.Equal(
            Files.Data("boarding-school-1978.csv").Values(),
            DataFile.Load(Files.Fixture("boarding-school.xls"), new() { Sheet = "data" }).Values()
        );
        Refused(() => DataFile.Load(Files.Fixture("boarding-school.xls"), new() { Sheet = "Dta" }), "Did you mean 'Data'");
    }

    [Fact]
    public void Any_series_comes_back_from_any_dialect() =>
        Gen.Long.ForAll(
            seed =>
            {
                var rng = new Rng(seed);
                var delimiter = rng.Pick(",", ";", "\t");
                var dates = rng.Pick("yyyy-MM-dd", "d/M/yyyy", "MM/dd/yy", "dd.MM.yyyy", "d-MMM-yy", "MMMM d, yyyy", "yyyy/MM/dd HH:mm");
                var numbers = rng.Pick(
                    new NumberFormatInfo(),
                    new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." },
                    new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "\u00A0" }
                );
                var start = new DateTime(1985, 1, 1).AddDays(rng.Below(15_000));
                var step = rng.Pick(1, 7);
                var format = rng.Pick("N2", "F1");
                var rows = Enumerable
                    .Range(0, 25 + rng.Below(30))
                    .Select(row =>
                        (Date: start.AddDays(row * step), Value: row > 0 && rng.Below(9) == 0 ? double.NaN : rng.Below(90_000) / 2.0 - 99)
                    )
                    .ToArray();
                var expected = rows.Where(row => !double.IsNaN(row.Value)).Select(row => new DataPoint(null, row.Date, row.Value)).ToList();
                rng.Shuffle(rows.AsSpan());
                string Line(params string[] cells) =>
                    string.Join(delimiter, cells.Select(cell => cell.Contains(delimiter) || rng.Below(9) == 0 ? $"\"{cell}\"" : cell));
                string[] lines =
                [
                    rng.Pick("", "Weekly report, 2020", "# made by R"),
                    Line("Región", " Date", "Cases"),
                    .. rows.Select(row =>
                        Line(
                            "León, ES",
                            row.Date.ToString(dates, CultureInfo.InvariantCulture),
                            double.IsNaN(row.Value) ? rng.Pick("", "NA", ".", "X", "-") : row.Value.ToString(format, numbers)
                        )
                    ),
                    rng.Pick("", "Source: the ministry"),
                ];
                var bytes = rng.Pick(Encoding.UTF8, Encoding.Unicode, Encoding.Latin1)
                    .GetBytes(string.Join(rng.Pick("\n", "\r\n", "\r"), lines));
                Assert.Equal(expected, new DataFile(InputFile.FromBytes("series", bytes), new() { Where = ["región=león, es"] }).Values());
            },
            400
        );

    [Fact]
    public void What_is_written_reads_back_and_never_starts_a_formula() =>
        Gen.Select(Gen.String[Gen.Char["=+-@,;\"\n\t#'aé1 "], 1, 8], Gen.Double[-1e9, 1e9])
            .ForAll(
                cells =>
                {
                    var (text, number) = cells;
                    var csv = new CsvWriter().Add("x").Add(text).Add(number).EndRow().ToString();
                    using var reader = new DelimitedRows(InputFile.FromText("written", csv), ',');
                    Assert.True(reader.Next());
                    Assert.Equal(number, NumberText.Read(reader[2]).WithPoint);
                    if (!text.Contains('\''))
                        Assert.Equal(text.Trim(), reader[1].TrimStart("' \t\n").ToString());
                    Assert.True(
                        csv[2..].TrimStart('"').TrimStart()[0] is not ('=' or '+' or '-' or '@')
                            || NumberText.Read(text).IsNumber
                            || text.Contains('"')
                    );
                },
                2000
            );

    [Theory]
    [InlineData("week,cases\n2020-W53,1\n2021-W01,2", null, "2020-12-28")]
    [InlineData("week,cases\n202007,1\n202008,2", WeekSystem.Mmwr, "2020-02-09")]
    [InlineData("YEAR,WEEK,cases\n2014,53,1\n2015,1,2", null, "2014-12-28")]
    [InlineData("month,cases\n2020-01,1\n2020-02,2", null, "2020-01-01")]
    [InlineData("date,cases\n01/03/2020,1\n02/03/2020,2\n03/03/2020,2\n05/03/2020,2", null, "2020-03-01")]
    [InlineData("date,cases\n03/01/2020,1\n03/02/2020,2\n03/03/2020,2", null, "2020-03-01")]
    [InlineData("date,cases\n1/11/19,1\n1/12/19,2\n1/1/20,2\n1/2/20,2", null, "2019-11-01")]
    [InlineData("day,date,cases\n9,2020-03-01,1\n10,2020-03-02,2", null, "2020-03-01")]
    public void Times_are_decided_from_the_whole_column(string text, WeekSystem? weeks, string first) =>
        Assert.Equal(first, Dates.Format(Dates.ToDays(DataFile.Parse(text, new() { Weeks = weeks }).Values()[0].Date.Value)));

    [Theory]
    [InlineData("time;cases\n1;987\n2;1.234\n3;2.456", 1234)]
    [InlineData("time,cases\n1,987\n2,\"1,234\"", 1234)]
    [InlineData("time,cases\n1,2\n2,1.234", 1.234)]
    [InlineData("time;cases;rate\n1;1.100;0,5\n2;1.234;0,7", 1234)]
    [InlineData("time\tcases\n1\t1 100\n2\t1 234,5", 1234.5)]
    [InlineData("time,cases\n1,９\n2,１２．５", 12.5)]
    public void Marks_in_numbers_are_decided_from_the_whole_file(string text, double second) =>
        Assert.Equal(second, DataFile.Parse(text).Values("cases")[1].Value);

    [Theory]
    [InlineData("date,cases\n01/02/2020,1\n05/03/2020,2", "--date-order")]
    [InlineData("date,cases\n01/01/2020,1\n01/02/2020,2\n01/03/2020,2", "--date-order")]
    [InlineData("date,cases\n13/02/2020,1\n02/14/2020,2", "mixes orders")]
    [InlineData("time;cases\n1;1.100\n2;1.234", "--decimal")]
    [InlineData(
        "date,region,cases\n2020-03-01,north,1\n2020-03-01,south,2",
        "differ in 'region'. Choose with, for example, --where 'region=north', or add them up with --sum"
    )]
    [InlineData("date,cases\n2020-03-01,1\n2020-03-02,<5", "line 3: '<5'")]
    [InlineData("date,cases\n2020-02-28,1\n2020-02-30,2\n2020-03-01,2", "line 3: cannot read '2020-02-30'")]
    [InlineData("date,cases\n2020-0x-01,1\n2020-03-02,2\n2020-03-03,2\n2020-03-04,2", "line 2: cannot read")]
    [InlineData("date,cases\n2020-03-01,900\n2020-03-02,1,200\n2020-03-03,950", "line 3: the row has 3 cells")]
    [InlineData("date,tests,deaths\n2020-03-01,1,0", "Choose one with --column")]
    [InlineData("onset,report,cases\n2020-03-01,2020-03-04,1\n2020-03-02,2020-03-05,1", "--time-column")]
    [InlineData("cases\n4\n9\n7", "--time-column")]
    [InlineData("", "no rows")]
    public void What_cannot_be_decided_is_refused_with_the_way_out(string text, string advice) =>
        Refused(() => DataFile.Parse(text).Values(), advice);

    [Fact]
    public void Rows_are_filtered_or_added_up()
    {
        const string Text = "date,region,cases\n2020-03-01,08,1\n2020-03-01,NA,2\n2020-03-01,x,4";
        Assert.Equal(7, DataFile.Parse(Text, new() { Sum = true }).Values()[0].Value);
        Assert.Equal(3, DataFile.Parse(Text, new() { Sum = true, Where = ["region=8", "region=NA"] }).Values()[0].Value);
        Refused(() => DataFile.Parse(Text, new() { Where = ["region=north"] }), "no row has 'north'", "'08', 'NA' and 'x'");
    }

    [Fact]
    public void Damaged_and_oversized_files_are_refused()
    {
        static object Read(byte[] bytes) => new DataFile(InputFile.FromBytes("file", bytes), new());
        Refused(
            () =>
                Read(
                    TableForms.Gzip(Encoding.UTF8.GetBytes(Quick.Series("cases", Enumerable.Range(0, 9000).Select(row => row * 7.0))))[
                        ..9000
                    ]
                ),
            "damaged gzip"
        );
        Refused(() => Read(TableForms.All["xlsx"][..300]), "cannot be read as an Excel workbook");
        Refused(() => Read([0x89, 0x50, 0x4E, 0x47, 0, 0, 0, 13, 1, 2, 3, 4, 5, 6, 7, 8, 9]), "not a text file");
        Refused(() => Read([.. Enumerable.Repeat((byte)'1', 5 << 20)]), "row is longer than");
        using var scratch = new Scratch();
        using (var huge = File.Create(scratch["huge.csv"]))
            huge.SetLength(3L << 30);
        Refused(() => DataFile.Load(scratch["huge.csv"]), "larger than 2,048 MB");
    }

    [Theory]
    [InlineData("1,2\n3,4", null)]
    [InlineData("Contacts a day\n\n;a;b\na;1,0;2\nb;3;4\nSource: us", "a")]
    [InlineData("a b\na 1 2\nb 3 4", "a")]
    [InlineData("age,0,5\n0,1,2\n5,3,4", "0")]
    [InlineData(",0-4,5+\n0-4,1,2\n5+,3,4", "0-4")]
    [InlineData("a,b\n1,2\n3,4", "a")]
    public void Matrices_are_read_with_or_without_labels(string text, string? firstLabel)
    {
        var matrix = NumberTable.Read(new Grid(InputFile.FromText("matrix", text)));
        Assert.Equal(
            [
                [1, 2],
                [3, 4],
            ],
            matrix.Values
        );
        Assert.Equal(firstLabel, matrix.ColumnLabels?[0]);
    }

    [Fact]
    public void A_line_list_links_cases_in_any_order()
    {
        var cases = LineListReader.Read(
            InputFile.FromText("list", "Case ID,Infected by,onset\nb,a,1861-11-05\na,NA,1861-11-01\nc,b,1861-11-12\nd,z,1861-11-13"),
            new()
        );
        Assert.Equal([4, 7], cases.Intervals());
        Warns(cases.Warnings, "'z'", "introductions");
    }

    [SkippableFact]
    public void Files_as_published_are_read_as_expected() =>
        Assert.All(
            Files.SharedJson("wild/expected.json").AsArray(),
            entry =>
            {
                List<string> args = ["inspect", Files.Shared($"wild/{entry["file"]}"), "--json"];
                foreach (
                    var (key, flag) in new[]
                    {
                        ("value_column", "--column"),
                        ("sheet", "--sheet"),
                        ("id_column", "--id-column"),
                        ("infector_column", "--infector-column"),
                    }
                )
                {
                    if (entry[key] is { } value)
                        args.AddRange(flag, (string)value);
                }
                if ((string)entry["kind"] == "linelist")
                    args.AddRange("--time-column", (string)entry["time_column"]);
                foreach (var (header, value) in entry["where"]?.AsObject() ?? [])
                    args.AddRange("--where", $"{header}={value}");
                var found = Shell.Call([.. args]).Json;
                foreach (var (key, value) in entry.AsObject().Where(field => field.Key is not ("file" or "quirks" or "where")))
                {
                    if (value?.GetValueKind() == System.Text.Json.JsonValueKind.Number)
                        Close(value, (double?)found[key], 1e-12, 1e-6);
                    else
                        Assert.Equal(value?.ToJsonString(), found[key]?.ToJsonString());
                }
            }
        );
}
