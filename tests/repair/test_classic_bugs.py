"""The bugs that every course sees. Several have halves that show no progress alone."""

import re

import pytest

from gdb_wolverine.repair.engine import repair
from gdb_wolverine.repair.results import Options
from tests.repair.problems import PATIENT, assert_acts_as, examples_from
from tests.support.interpreted import on_a_list

# «wrong¦right» marks the fault. Then come the lists that the user tried.
BUGS = {
    "removal forgets the head": (
        """
        Node *f(Node *list) {
            Node *at = list, *before = NULL;
            while (at != NULL && at->key % 2 == 0) { before = at; at = at->next; }
            if (at == NULL) return list;
            «¦if (before == NULL) list = at->next; else» before->next = at->next;
            free(at);
            return list;
        }""",
        "1 4 3", "2 4 5 6",
    ),
    "append forgets the empty list": (
        """
        Node *f(Node *list) {
            Node *fresh = cons(9, NULL), *at = list;
            «¦if (list == NULL) return fresh;»
            while (at->next != NULL) at = at->next;
            at->next = fresh;
            return list;
        }""",
        "", "1 2",
    ),
    "append walks off the end": (
        """
        Node *f(Node *list) {
            Node *fresh = cons(9, NULL), *at = list;
            if (list == NULL) return fresh;
            while (at«¦->next» != NULL) at = at->next;
            at«¦->next» = fresh;
            return list;
        }""",
        "1 2 3", "4",
    ),
    "sorted insert forgets the front": (
        """
        Node *f(Node *list) {
            Node *fresh = cons(4, NULL), *at = list;
            if (list == NULL«¦ || fresh->key < list->key») {
                fresh->next = list;
                return fresh;
            }
            while (at->next != NULL && at->next->key <= fresh->key) at = at->next;
            fresh->next = at->next;
            at->next = fresh;
            return list;
        }""",
        "6 8", "1 3 7",
    ),
    "removing the last leaves it linked": (
        """
        Node *f(Node *list) {
            Node *at = list, *before = NULL;
            if (list == NULL) return NULL;
            while (at->next != NULL) { before = at; at = at->next; }
            free(at);
            «¦if (before == NULL) return NULL; before->next = NULL;»
            return list;
        }""",
        "1 2 3", "4",
    ),
    "the follower moves on after a removal": (
        """
        Node *f(Node *list) {
            Node dummy = {0, list};
            Node *before = &dummy;
            for (Node *at = list, *rest; at != NULL; at = rest) {
                rest = at->next;
                if (at->key % 2 == 0) {
                    before->next = rest;
                    free(at);
                }
                «¦else» before = at;
            }
            return «list¦dummy.next»;
        }""",
        "1 2 4 5", "6 3",
    ),
    "pop frees before it reads": (
        """
        Node *f(Node *list) {
            if (list == NULL) return NULL;
            «¦Node *rest = list->next;»
            free(list);
            return «list->next¦rest»;
        }""",
        "1 2 3",
    ),
    "the greatest starts from nothing": (
        """
        Node *f(Node *list) {
            Node *best = «NULL¦list»;
            for (Node *at = list; at != NULL; at = at->next)
                if (at->key «<¦>» best->key) best = at;
            if (best) printf("%d:", best->key);
            return list;
        }""",
        "3 9 4 1", "8 2",
    ),
    "the runner is not checked": (
        """
        Node *f(Node *list) {
            Node *slow = list, *fast = list;
            while («¦fast != NULL && »fast->next != NULL) {
                slow = slow->next;
                fast = fast->next«¦->next»;
            }
            printf("%d:", slow ? slow->key : 0);
            return list;
        }""",
        "1 2 3 4 5 6 7", "6 7 8 9",
    ),
    "pairs are swapped without the link before them": (
        """
        Node *f(Node *list) {
            if (list == NULL || list->next == NULL) return list;
            Node *second = list->next;
            list->next = «second->next¦f(second->next)»;
            second->next = list;
            return «list¦second»;
        }""",
        "1 2 3 4 5",
    ),
    "the copy shares its tail": (
        """
        Node *f(Node *list) {
            Node *copy = NULL, *tail = NULL;
            for (Node *at = list; at != NULL; at = at->next) {
                Node *fresh = cons(at->key + 1, NULL);
                «¦if (tail == NULL) copy = fresh; else» tail->next = fresh;
                «¦tail = fresh;»
            }
            show(copy);
            while (copy) { tail = copy->next; free(copy); copy = tail; }
            return list;
        }""",
        "1 5 7",
    ),
    "a crash comes long before the last bucket": (
        """
        Node *f(Node *list) {
            Node *buckets[101] = {0};
            for (Node *at = list; at != NULL; at = at->next) buckets[at->key] = at;
            for (int i = 0; i < 101; i++)
                «¦if (buckets[i] != NULL)» printf("%d,", buckets[i]->key);
            return list;
        }""",
        "7 100 3",
    ),
    "a stray semicolon": (
        """
        Node *f(Node *list) {
            for (Node *at = list; at != NULL; at = at->next) {
                if (at->key > 4)«;¦»
                    at->key = 0;
            }
            return list;
        }""",
        "1 5 4 7 2",
    ),
    "missing braces": (
        """
        Node *f(Node *list) {
            Node *at = list;
            int sum = 0;
            while (at != NULL) «¦{»
                sum += at->key;
                at = at->next;
            «¦}»
            printf("%d:", sum);
            return list;
        }""",
        "1 5 4",
    ),
    "the last goes to the front and stays linked": (
        """
        Node *f(Node *list) {
            if (list == NULL«¦ || list->next == NULL») return list;
            Node *before = NULL, *last = list;
            while (last->next != NULL) { before = last; last = last->next; }
            «¦before->next = NULL;»
            last->next = list;
            return last;
        }""",
        "1 2 3", "4",
    ),
}  # fmt: skip


@pytest.mark.parametrize("bug", BUGS)
def test_the_bug_is_repaired(bug):
    text, *lists = BUGS[bug]
    wrong, right = (on_a_list(re.sub("«(.*?)¦(.*?)»", side, text)) for side in (r"\1", r"\2"))
    found = repair(wrong, examples_from(wrong, right, *lists), Options(timeout=PATIENT))
    assert_acts_as(wrong, found.candidates[0].patch, right)
