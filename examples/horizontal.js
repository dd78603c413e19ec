// Functions that go across the columns of each row.
import { allHorizontal, anyHorizontal, dataframe, sortedIndices, uniqueIndices } from 'shardframe';

const exams = dataframe({
  student: ['Ada', 'Bo', 'Cy', 'Di'],
  algebra: [90, 40, 70, 40],
  biology: [80, 60, null, 60],
  chemistry: [70, 20, 50, 35],
});
const marks = exams.drop('student');
const passes = [...marks.ge(50).iterColumns()];

await exams
  .assign({
    mean: marks.mean({ axis: 1 }).col('mean'),
    passedAny: anyHorizontal(passes),
    // With a mark missing and the others good, the answer is unknown: null.
    passedAll: allHorizontal(passes, { skipNulls: false }),
  })
  .show();

const student = exams.col('student');
const ranking = sortedIndices([exams.col('algebra'), exams.col('chemistry')], { ascending: false });
console.log('by algebra, then chemistry:', await student.take(ranking).toArray());

const firsts = uniqueIndices([exams.col('algebra'), exams.col('biology')], { skipNulls: false });
console.log('first with each pair of marks:', await student.take(firsts).toArray());
